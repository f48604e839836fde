package api

import (
	"encoding/json"

	"github.com/danielgtaylor/huma/v2"
)

// idSchema describes a core.ID.
type idSchema struct{}

func (idSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{OneOf: []*huma.Schema{{Type: huma.TypeString}, {Type: huma.TypeInteger}}}
}

// text is a field that null clears, as in a JSON merge patch.
type text struct{ value *string }

func (t *text) UnmarshalJSON(data []byte) error {
	t.value = new("")
	return json.Unmarshal(data, t.value)
}

func (text) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Nullable: true}
}

// object is such a field for any JSON object.
type object struct{ value *json.RawMessage }

func (o *object) UnmarshalJSON(data []byte) error {
	if o.value = new(json.RawMessage); string(data) == "null" {
		return nil
	}
	compact, err := json.Marshal(json.RawMessage(data))
	*o.value = compact
	return err
}

func (object) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeObject, Nullable: true, AdditionalProperties: true}
}
