package gaku

import (
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/ugorji/go/codec"

	"github.com/authglot/authglot/dialects"
)

type object = map[string]any

// WriteExt selects the current MessagePack specification, in which strings are "str".
var msgpack = &codec.MsgpackHandle{WriteExt: true}

// answer writes MessagePack if the client asks for it, as both official clients do.
func answer(w http.ResponseWriter, r *http.Request, status int, body object) {
	w.Header().Add("Vary", "Accept")
	if !prefersMsgpack(strings.Join(r.Header.Values("Accept"), ",")) {
		w.Header().Set("Content-Type", "application/json; charset=utf-8")
		dialects.JSON(w, status, body)
		return
	}
	var packed []byte
	codec.NewEncoderBytes(&packed, msgpack).MustEncode(body)
	w.Header().Set("Content-Type", "application/msgpack")
	w.WriteHeader(status)
	_, _ = w.Write(packed) // a client that has left needs no answer
}

// prefersMsgpack goes by quality, and among equals by order.
func prefersMsgpack(accept string) bool {
	best, packed := 0.0, false
	for offer := range strings.SplitSeq(accept, ",") {
		name, params, _ := mime.ParseMediaType(offer)
		quality, err := strconv.ParseFloat(params["q"], 64)
		if err != nil {
			quality = 1
		}
		isMsgpack := name == "application/msgpack" || name == "application/x-msgpack"
		if quality > best && (isMsgpack || name == "application/json") {
			best, packed = quality, isMsgpack
		}
	}
	return packed
}
