package core

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

// Loads begin and end in any order with changes. Whatever is then served began to load after its user's last change.
func TestTheCacheNeverServesWhatAChangeHasOvertaken(t *testing.T) {
	random, cache := rand.New(rand.NewPCG(15, 1)), newIdentityCache(1)
	versions, hits := map[string]int64{}, 0
	var loading []*Identity
	for range 20_000 {
		subject := strconv.Itoa(random.IntN(5))
		switch n := random.IntN(100); {
		case n == 0:
			for subject := range versions {
				versions[subject]++
			}
			cache.forgetAll()
		case n < 10:
			versions[subject]++
			cache.forget(subject)
		case n < 35:
			loading = append(loading, &Identity{User: User{Subject: subject, Epoch: versions[subject]}, loadedAt: cache.clock.Load()})
		case n < 65 && len(loading) > 0:
			i := random.IntN(len(loading))
			cache.put(HashToken(loading[i].User.Subject), loading[i])
			loading = append(loading[:i], loading[i+1:]...)
		default:
			if who := cache.get(HashToken(subject)); who != nil {
				if hits++; who.User.Epoch != versions[subject] {
					t.Fatalf("user %s is served in version %d, and is in version %d", subject, who.User.Epoch, versions[subject])
				}
			}
		}
	}
	if hits < 1000 {
		t.Errorf("only %d hits", hits)
	}
}
