//go:build !unix

package gateway

import "net"

const canTellSilence = false

func isSilent(net.Conn) bool { return false }
