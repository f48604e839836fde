//go:build unix

package storage

import "syscall"

// mayWrite does not open the file: closing it again would drop the locks that SQLite holds on it in this process.
func mayWrite(path string) bool {
	const writeOK = 2
	return syscall.Access(path, writeOK) == nil
}
