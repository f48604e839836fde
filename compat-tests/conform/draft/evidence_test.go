package draft

import (
	"strings"
	"testing"
)

func TestWhatTwoVisitsProve(t *testing.T) {
	for name, e := range map[string]example{
		"an equal value in the record is a constant": {both(`"city":"Bath"`, `"city":"Bath"`), "city: Bath}"},
		"an id that both have is nobody's":           {both(`"id":7,"account_id":3`, `"id":8,"account_id":3`), `id: "{{user.id}}" account_id: "{{user.claims.account_id | or 0}}"`},
		"an object is compared by its members":       {both(`"org":{"name":"Shop","desk":1}`, `"org":{"name":"Shop","desk":2}`), `name: Shop, desk: "{{user.claims.org_desk | or 0}}"`},
		"a member that the first lacks is optional":  {both(`"id":7`, `"id":8,"vat":"GB1"`), "{{user.claims.vat | optional}}"},
		"two empty values prove nothing":             {both(`"image":null`, `"image":null`), `{{user.claims.image | or null}}" # guess`},
		"two administrators make nobody else one":    {both(`"is_admin":true,"roles":["admin"]`, `"is_admin":true,"roles":["admin"]`), `is_admin | or false}}" # guess`},
		"a lesser right of both is marked":           {both(`"plan":"gold"`, `"plan":"gold"`), `or "gold"}}' # guess`},
		"one person twice proves nothing":            {me(`"city":"Bath"`) + "\nand\n" + me(`"city":"Bath"`), "!Bath"},
	} {
		got := e.outcome(nil)
		if want, isUnwanted := strings.CutPrefix(e.want, "!"); strings.Contains(got, want) == isUnwanted {
			t.Errorf("%s: want %s in: %s", name, e.want, got)
		}
	}
}
