package gaku

import (
	"fmt"
	"maps"
	"net/http"

	"github.com/gin-gonic/gin"
	"github.com/ugorji/go/codec"

	"github.com/authglot/authglot/dialects"
)

// params also settles the answer's format, which a parameter can name.
func params(c *gin.Context) dialects.Fields {
	fields := merged(c.Request)
	chooseFormat(c.Writer, c.Request, fields)
	return fields
}

// merged does as Rails does: the query wins over the body. An unreadable body counts as none.
func merged(r *http.Request) dialects.Fields {
	fields := dialects.Fields{}
	maps.Copy(fields, bodyFields(r))
	maps.Copy(fields, dialects.ParseForm(r.URL.RawQuery))
	return fields
}

func bodyFields(r *http.Request) dialects.Fields {
	if mediaType, _ := dialects.MediaType(r); mediaType == msgpackType || mediaType == "application/x-msgpack" {
		return unpack(dialects.Body(r))
	}
	fields, _ := dialects.ReadFields(r)
	return fields
}

// unpack keeps the strings and whole numbers of a MessagePack map.
func unpack(body []byte) dialects.Fields {
	var members map[any]any
	if codec.NewDecoderBytes(body, msgpack).Decode(&members) != nil {
		return nil
	}
	fields := dialects.Fields{}
	for key, member := range members {
		name, _ := key.(string)
		switch value := member.(type) {
		case string:
			fields[name] = dialects.Value{Kind: dialects.String, Text: value}
		case int64, uint64:
			fields[name] = dialects.Value{Kind: dialects.Number, Text: fmt.Sprint(value)}
		}
	}
	return fields
}
