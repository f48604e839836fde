package storage

import (
	"slices"
	"sync"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/panics"
)

const maxLookups = 16

// batcher lets the lookups that arrive during one query share the next.
// A query costs about as much to start as to find a row, and far more over a network.
type batcher[K comparable, V any] struct {
	// query calls found for each key that has a row.
	query      func(keys []K, found func(K, *V)) error
	maxRunning int

	mu      sync.Mutex
	waiting []*lookup[K, V]
	running int // goroutines that work off waiting
}

type lookup[K comparable, V any] struct {
	key   K
	value *V
	err   error
	done  chan struct{}
}

func (b *batcher[K, V]) find(key K) (*V, error) {
	l := &lookup[K, V]{key: key, err: core.ErrNotFound, done: make(chan struct{})}
	b.mu.Lock()
	if b.waiting = append(b.waiting, l); b.running < b.maxRunning {
		b.running++
		go b.workOff()
	}
	b.mu.Unlock()
	<-l.done
	return l.value, l.err
}

// take returns the next group of waiting lookups. With none left, the caller counts as stopped.
func (b *batcher[K, V]) take() []*lookup[K, V] {
	b.mu.Lock()
	defer b.mu.Unlock()
	group := b.waiting[:min(len(b.waiting), maxLookups)]
	if b.waiting = b.waiting[len(group):]; len(group) == 0 {
		b.running--
	}
	return group
}

func (b *batcher[K, V]) workOff() {
	for group := b.take(); len(group) > 0; group = b.take() {
		keys := make([]K, len(group))
		for i, l := range group {
			keys[i] = l.key
		}
		found := func(key K, value *V) {
			for _, l := range group {
				if l.key == key {
					l.value, l.err = value, nil
				}
			}
		}
		err := panics.Catch(func() error { return b.query(keys, found) })
		if err = classify(err); err != nil {
			// Those behind would each wait for a timeout of their own.
			b.mu.Lock()
			group, b.waiting = slices.Concat(group, b.waiting), nil
			b.mu.Unlock()
			for _, l := range group {
				l.value, l.err = nil, err
			}
		}
		for _, l := range group {
			close(l.done)
		}
	}
}
