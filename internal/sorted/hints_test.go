package sorted

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func checkHints(t *testing.T, n *node[string]) {
	t.Helper()
	for i, key := range n.items {
		if rest, ok := strings.CutPrefix(key, n.items[0][:n.shared]); !ok || n.hints[i] != hintOf(rest) {
			t.Fatalf("%q has the hint %08x, after a prefix of %d bytes", key, n.hints[i], n.shared)
		}
	}
	for _, child := range n.children {
		checkHints(t, child)
	}
}

// awkwardKey makes keys that are prefixes of each other, end in zeros, and tie in their hints.
func awkwardKey(rng *rand.Rand) (key string) {
	for range rng.IntN(10) {
		key += []string{"\x00", "a", "b", "\xff", "common"}[rng.IntN(5)]
	}
	return key
}

func TestAFilledSetWithHintsAgreesWithAModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, size := range []int{0, 1, maxItems, maxItems + 1, maxItems*maxItems + 1} {
		s, model := NewByKey(func(key string) string { return key }), make(map[string]bool)
		for len(model) < size {
			model[awkwardKey(rng)] = true
		}
		keys := slices.Sorted(maps.Keys(model))
		s.Fill(keys)
		frozen := s.View
		verify := func() {
			for range 2 { // the view from before the changes, and then the one from after
				check(t, frozen.root, 0)
				checkHints(t, frozen.root)
				if got := slices.Collect(frozen.After(nil)); !slices.Equal(got, keys) {
					t.Fatalf("a view has %d keys, which are not the %d wanted", len(got), len(keys))
				}
				frozen, keys = s.Freeze(), slices.Sorted(maps.Keys(model))
			}
		}
		verify()
		for range 4 {
			for range 2000 {
				key := awkwardKey(rng)
				if s.Insert(key) == model[key] {
					t.Fatalf("%q was there: %v, but the set says otherwise", key, model[key])
				}
				model[key] = true
			}
			verify()
		}
		for key := range model {
			if delete(model, key); !s.Delete(key) || s.Delete(key) {
				t.Fatalf("%q was not deleted once", key)
			}
			if len(model)%3000 == 0 {
				verify()
			}
		}
	}
}

func TestHintsSpareMostLoadsOfKeys(t *testing.T) {
	const items = 20_000
	rng, loads := rand.New(rand.NewPCG(7, 8)), 0
	var inserted string
	s := NewByKey(func(key string) string {
		if key != inserted {
			loads++
		}
		return key
	})
	for range items {
		inserted = "a long prefix:" + strconv.Itoa(rng.Int())
		s.Insert(inserted)
	}
	if loads > 8*items {
		t.Errorf("%d insertions loaded %d other keys", items, loads)
	}
}
