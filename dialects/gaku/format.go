package gaku

import (
	"math"
	"net/http"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/ugorji/go/codec"

	"github.com/authglot/authglot/dialects"
)

const (
	jsonType    = "application/json"
	msgpackType = "application/msgpack"
	charset     = "; charset=utf-8"
)

type object = map[string]any

var msgpack = func() *codec.MsgpackHandle {
	h := &codec.MsgpackHandle{WriteExt: true} // the current specification, in which strings are "str"
	h.RawToString, h.MaxDepth, h.MaxInitLen = true, 32, 256
	return h
}()

// chooseFormat sets the type of the answer. Both official clients ask for MessagePack.
func chooseFormat(w http.ResponseWriter, r *http.Request, params dialects.Fields) {
	mediaType := jsonType
	if wantsMsgpack(r, params) {
		mediaType = msgpackType
	}
	w.Header().Add("Vary", "Accept")
	w.Header().Set("Content-Type", mediaType+charset)
}

func answer(w http.ResponseWriter, r *http.Request, status int, body object) {
	if w.Header().Get("Content-Type") == "" {
		chooseFormat(w, r, dialects.ParseForm(r.URL.RawQuery))
	}
	if w.Header().Get("Content-Type") != msgpackType+charset {
		dialects.JSON(w, status, body)
		return
	}
	var packed []byte
	codec.NewEncoderBytes(&packed, msgpack).MustEncode(body)
	w.WriteHeader(status)
	_, _ = w.Write(packed) // a client that has left needs no answer
}

var (
	browserAccept = regexp.MustCompile(`,\s*\*/\*|\*/\*\s*,`)
	// Rails takes what follows this for the quality, so it reads "q=0.9" as ".9", "q=0" as none and "q=1.0" as zero.
	acceptParameter = regexp.MustCompile(`;\s*\w+="?\w+"?`)
	leadingNumber   = regexp.MustCompile(`^-?\d*\.?\d+`)
)

// wantsMsgpack follows Rails: the path's suffix, the format parameter, and then Accept unless a browser sent it.
func wantsMsgpack(r *http.Request, params dialects.Fields) bool {
	if name := path.Base(r.URL.Path); path.Ext(name) != "" && !strings.HasPrefix(name, tokenInPath) {
		return path.Ext(name) == ".msgpack"
	}
	if format := params["format"]; format.Kind != dialects.Missing && format.Kind != dialects.Null {
		return format.Text == "msgpack"
	}
	accept := strings.TrimSpace(strings.Join(r.Header["Accept"], ","))
	scripted := strings.Contains(strings.ToLower(r.Header.Get("X-Requested-With")), "xmlhttprequest")
	if scripted && accept == "" {
		accept, _ = dialects.MediaType(r)
	}
	return strings.Contains(accept, msgpackType) && (scripted || !browserAccept.MatchString(accept)) && preferred(accept) == msgpackType
}

// knownType holds the types that Rails has a name for. It passes over all others.
var knownType = regexp.MustCompile(`^(\*/\*|text/(\*|html|plain|javascript|css|calendar|csv|vcard|vtt|xml|yaml|x-json)|` +
	`application/(\*|msgpack|json|jsonrequest|xml|x-xml|xhtml\+xml|rss\+xml|atom\+xml|(x-)?javascript|x-yaml|x-www-form-urlencoded|pdf|zip|(x-)?gzip|ogg)|` +
	`image/(png|jpeg|gif|bmp|tiff|svg\+xml)|video/(mpeg|webm|mp4)|audio/(mpeg|ogg|aac|mp4)|font/(otf|ttf|woff2?)|multipart/form-data)$`)

// preferred goes by quality, and among equals by order.
func preferred(accept string) (mediaType string) {
	best := math.Inf(-1)
	for offer := range strings.SplitSeq(accept, ",") {
		parts := acceptParameter.Split(offer, -1)
		for len(parts) > 1 && parts[len(parts)-1] == "" {
			parts = parts[:len(parts)-1]
		}
		name, quality := strings.TrimSpace(parts[0]), 1.0
		if len(parts) > 1 {
			quality, _ = strconv.ParseFloat(leadingNumber.FindString(parts[1]), 64)
		} else if name == "*/*" {
			quality = 0
		}
		if quality > best && knownType.MatchString(name) {
			best, mediaType = quality, name
		}
	}
	return mediaType
}
