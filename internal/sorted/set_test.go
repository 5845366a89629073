package sorted

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

// entry is ordered by its key alone, so a test can tell which of two equals is kept.
type entry struct{ key, serial int }

func byKey(a, b entry) int { return cmp.Compare(a.key, b.key) }

// check verifies the shape under n, and returns its height and how many leaves it has.
func check[T comparable](t *testing.T, n *node[T], least int) (height, leaves int) {
	t.Helper()
	if len(n.items) < least || cap(n.items) != maxItems {
		t.Fatalf("a node has %d items, and room for %d", len(n.items), cap(n.items))
	}
	var zero T
	if slices.ContainsFunc(n.items[len(n.items):maxItems], func(item T) bool { return item != zero }) {
		t.Fatal("a node holds on to an item that has left it")
	}
	for i, child := range n.children {
		h, l := check(t, child, minItems)
		if n.items[i] != child.items[0] || i > 0 && h != height {
			t.Fatalf("child %d starts at %v and not %v, or is %d high and not %d", i, child.items[0], n.items[i], h, height)
		}
		height, leaves = h, leaves+l
	}
	return height + 1, max(leaves, 1)
}

func checkView(t *testing.T, v View[entry], serials []int, from int) {
	t.Helper()
	var want []entry
	for key, serial := range serials {
		if serial != 0 {
			want = append(want, entry{key, serial})
		}
	}
	if first, ok := v.First(); ok != (len(want) > 0) || ok && first != want[0] {
		t.Fatalf("the first of %d items is %v, %v", len(want), first, ok)
	}
	i, _ := slices.BinarySearchFunc(want, entry{key: from}, byKey)
	bound := func(e entry) bool { return e.key >= from }
	if !slices.Equal(slices.Collect(v.After(nil)), want) || !slices.Equal(slices.Collect(v.After(bound)), want[i:]) {
		t.Fatalf("ascending from the start or from %d is wrong", from)
	}
	slices.Reverse(want)
	if !slices.Equal(slices.Collect(v.Before(nil)), want) || !slices.Equal(slices.Collect(v.Before(bound)), want[len(want)-i:]) {
		t.Fatalf("descending from the end or from %d is wrong", from)
	}
	// Go panics if an iterator goes on after a break.
	for range v.After(bound) {
		break
	}
	for range v.Before(bound) {
		break
	}
}

func TestASetAndItsViewsAgreeWithAModel(t *testing.T) {
	const keys = 40_000
	rng := rand.New(rand.NewPCG(1, 2))
	for name, order := range map[string]func(int) int{
		"ascending":  func(i int) int { return i },
		"descending": func(i int) int { return keys - 1 - i },
		"scattered":  func(i int) int { return i * 7919 % keys },
	} {
		t.Run(name, func(t *testing.T) {
			s, serials, tallest := New(byKey), make([]int, keys), 0
			frozen, frozenSerials := s.Freeze(), slices.Clone(serials)
			set := func(key, serial int) {
				had := serials[key] != 0
				if serial == 0 && s.Delete(entry{key, 0}) != had || serial != 0 && s.Insert(entry{key, serial}) == had {
					t.Fatalf("key %d was there: %v, but the set says otherwise", key, had)
				}
				serials[key] = serial
			}
			// It fills, has every item replaced, and then empties.
			for step := range 3 * keys {
				serial := step + 1
				if step >= 2*keys {
					serial = 0
				}
				if set(order(step%keys), serial); step%8 == 0 {
					set(rng.IntN(keys), serial*rng.IntN(2))
				}
				if step%4000 == 3999 {
					height, _ := check(t, s.root, 0)
					tallest = max(tallest, height)
					checkView(t, s.View, serials, rng.IntN(keys))
					checkView(t, frozen, frozenSerials, order(step%keys))
					frozen, frozenSerials = s.Freeze(), slices.Clone(serials)
				}
			}
			if height, _ := check(t, s.root, 0); tallest != 3 || height != 1 {
				t.Errorf("the tree grew %d high, and ended %d high", tallest, height)
			}
		})
	}
}

func TestLeavesAreWellFilled(t *testing.T) {
	const items = 50_000
	rng := rand.New(rand.NewPCG(3, 4))
	for name, c := range map[string]struct {
		item    func(int) string
		percent int
	}{
		"ascending":  {func(i int) string { return strconv.Itoa(2*items + i) }, 95},
		"descending": {func(i int) string { return strconv.Itoa(4*items - i) }, 95},
		"counting":   {strconv.Itoa, 90},
		"random":     {func(int) string { return strconv.FormatUint(rng.Uint64(), 10) }, 80},
	} {
		s := New(cmp.Compare[string])
		for i := range items {
			s.Insert(c.item(i))
		}
		if _, leaves := check(t, s.root, 0); 100*items/(leaves*maxItems) < c.percent {
			t.Errorf("%s: the leaves are %d%% full, want %d%%", name, 100*items/(leaves*maxItems), c.percent)
		}
	}
}
