package tree

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

type hashed struct {
	hash          uint64
	name, version int
}

func (h hashed) Hash() uint64 { return h.hash }

func (h hashed) Compare(other hashed) int {
	return cmp.Or(cmp.Compare(h.hash, other.hash), cmp.Compare(h.name, other.name))
}

func TestTriesAgainstSlices(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var trie, earlier Trie[hashed]
	var model, earlierModel []hashed
	for step := range 5000 {
		if r.IntN(8) == 0 {
			earlier, earlierModel = trie, slices.Clone(model)
		}
		item := hashed{r.Uint64N(1 << HashBits), r.IntN(30), step}
		growing := step/500%2 == 0
		if r.IntN(5) == 0 {
			item.hash = 1<<HashBits - 1 // more collide here than fit in a leaf
		} else if len(model) > 0 && (!growing || r.IntN(4) == 0) {
			old := model[r.IntN(len(model))]
			item.hash, item.name = old.hash, old.name
		}
		at, found := slices.BinarySearchFunc(model, item, hashed.Compare)
		if found {
			model = slices.Delete(model, at, at+1)
		}
		if trie = trie.Without(item); growing {
			trie, model = trie.With(hashed{item.hash, item.name, -1}).With(item), slices.Insert(model, at, item)
		}
		if step%300 == 0 {
			trie = TrieOf(model)
		}

		before := len(slices.DeleteFunc(slices.Clone(model), func(h hashed) bool { return h.hash >= item.hash }))
		if trie.Len() != len(model) || trie.Before(item.hash) != before || slices.Contains(trie.Near(item.hash), item) != growing ||
			!slices.Equal(slices.Collect(trie.Ascend(at/2, at)), model[at/2:at]) || at > 0 && trie.At(at-1) != model[at-1] {
			t.Fatalf("step %d: after %v, got %v, want %v", step, item, slices.Collect(trie.Ascend(0, trie.Len())), model)
		}
		patched := slices.Clone(earlierModel)
		DiffTries(earlier, trie, func(item hashed, added bool) bool {
			at, found := slices.BinarySearchFunc(patched, item, hashed.Compare)
			if found == added || slices.Contains(model, item) != added {
				t.Fatalf("step %d: %v was reported, with added %v", step, item, added)
			}
			if added {
				patched = slices.Insert(patched, at, item)
			} else {
				patched = slices.Delete(patched, at, at+1)
			}
			return true
		})
		if !slices.Equal(patched, model) {
			t.Fatalf("step %d: the difference is incomplete", step)
		}
	}
}
