package console

import (
	"fmt"
	"image/color"
	"strings"

	"github.com/boombuler/barcode/qr"
)

// quietZone is the white margin that a scanner needs, in modules.
const quietZone = 4

// qrCode is drawn as SVG inside its page. An image would need a URL that gives the secret, or a looser security policy.
type qrCode struct {
	Size int    // the width and height in modules, with the margin
	Path string // a square for each dark module
}

// drawQR returns nil for a text that is too long for a QR code.
func drawQR(text string) *qrCode {
	code, err := qr.Encode(text, qr.M, qr.Unicode)
	if err != nil {
		return nil
	}
	size := code.Bounds().Dx()
	var path strings.Builder
	for y := range size {
		for x := range size {
			if code.At(x, y) == color.Black {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x+quietZone, y+quietZone)
			}
		}
	}
	return &qrCode{Size: size + 2*quietZone, Path: path.String()}
}
