package membertree

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func byKeyAndName(a, b Item) int {
	return cmp.Or(cmp.Compare(a.Key, b.Key), cmp.Compare(a.Name, b.Name))
}

// randomItem has few enough keys that a run of equal ones can span leaves.
func randomItem(r *rand.Rand, keys int) Item {
	it := Item{Key: uint64(r.IntN(keys)), Member: Member{Name: strconv.Itoa(r.IntN(500)), Score: float64(r.IntN(3)) / 3}}
	it.Serial = []uint64{it.Key, 0, r.Uint64() >> 1}[r.IntN(3)]
	it.Value = strings.Repeat("v", []int{0, 1, 2, maxShortBytes - 3, maxShortBytes}[max(r.IntN(100)-95, r.IntN(3))])
	return it
}

func treeOf(items []Item) Tree {
	var b Builder
	for _, it := range items {
		b.Add(it)
	}
	return b.Tree()
}

func membersOf(items []Item) (members []Member) {
	for _, it := range items {
		members = append(members, it.Member)
	}
	return members
}

func visited(walk func(start, end int, visit func(Member) bool) bool, start, end int) (members []Member) {
	walk(start, end, func(m Member) bool {
		members = append(members, m)
		return true
	})
	return members
}

func checkShape(t *testing.T, node Tree, isRoot bool) {
	t.Helper()
	if node.width() > maxWidth || !isRoot && node.width() < minWidth || node.Len() > 0 && node.firstKey != node.At(0).Key {
		t.Fatalf("a node has width %d and first key %d", node.width(), node.firstKey)
	}
	if node.isLeaf() {
		return
	}
	items := 0
	for _, child := range node.children() {
		if items += child.Len(); child.height() != node.height()-1 {
			t.Fatalf("a node of height %d has a child of height %d", node.height(), child.height())
		}
		checkShape(t, child, false)
	}
	if items != node.Len() {
		t.Fatalf("a node counts %d items and has %d", node.Len(), items)
	}
}

// version is a deque, and the items that it must have for good.
type version struct {
	deque Deque
	items []Item
}

func (v *version) check(t *testing.T, r *rand.Rand) {
	t.Helper()
	for _, part := range v.deque.parts {
		checkShape(t, part, true)
	}
	if got := visited(v.deque.Ascend, 0, math.MaxInt); !slices.Equal(got, membersOf(v.items)) || v.deque.Len() != len(got) {
		t.Fatalf("got %v, want %v", got, v.items)
	}
	start, end := r.IntN(len(v.items)+5)-2, r.IntN(len(v.items)+5)-2
	from := min(max(start, 0), len(v.items))
	want := v.items[from:min(max(end, from), len(v.items))]
	backwards := visited(v.deque.Descend, start, end)
	slices.Reverse(backwards)
	if got := visited(v.deque.Ascend, start, end); !slices.Equal(got, membersOf(want)) || !slices.Equal(backwards, got) {
		t.Fatalf("%d to %d: got %v and %v, want %v", start, end, got, backwards, want)
	}
	if len(want) > 0 && v.deque.At(from) != want[0] {
		t.Fatalf("at %d: got %v, want %v", from, v.deque.At(from), want[0])
	}
}

// changed returns v after a random change that keeps it sorted.
func (v version) changed(t *testing.T, r *rand.Rand, keys int, growing bool) version {
	t.Helper()
	d, items := v.deque, slices.Clone(v.items)
	start := []int{0, max(len(items)-1, 0), r.IntN(len(items) + 1)}[r.IntN(3)]
	switch op := r.IntN(100); {
	case op < 1 && !growing:
		end := start + r.IntN(len(items)-start+1)/2
		d.Delete(start, end)
		return version{d, slices.Delete(items, start, end)}
	case op < 3:
		return version{DequeOf(treeOf(items[:start]).Concat(d.Tree().Delete(0, start, nil))), items}
	case (op < 80) != growing && start < len(items):
		d.Delete(start, start+1)
		return version{d, slices.Delete(items, start, start+1)}
	}
	it := randomItem(r, keys)
	if start < len(items) && r.IntN(2) == 0 {
		it.Key, it.Name = items[start].Key, []string{it.Name, items[start].Name}[r.IntN(2)]
	}
	want, present := slices.BinarySearchFunc(items, it, byKeyAndName)
	rank, m, found := d.Tree().Find(it.Key, it.Name)
	searched := d.Tree().Search(func(other Item) bool { return byKeyAndName(other, it) >= 0 })
	if rank != want || searched != want || found != present || found && m != items[want].Member {
		t.Fatalf("%v was found at %d and %d as %v, want %d", it, rank, searched, m, want)
	}
	if found {
		d.Replace(rank, it)
		items[rank] = it
		return version{d, items}
	}
	d.Insert(rank, it)
	return version{d, slices.Insert(items, rank, it)}
}

func checkDiff(t *testing.T, old, next version) {
	t.Helper()
	got := map[bool][]Member{}
	Diff(old.deque, next.deque, func(m Member, added bool) bool {
		got[added] = append(got[added], m)
		return true
	})
	only := func(a, b []Item) []Member {
		return membersOf(slices.DeleteFunc(slices.Clone(a), func(it Item) bool {
			i, found := slices.BinarySearchFunc(b, it, byKeyAndName)
			return found && b[i] == it
		}))
	}
	if gone, added := only(old.items, next.items), only(next.items, old.items); !slices.Equal(got[false], gone) || !slices.Equal(got[true], added) {
		t.Fatalf("got %v, want %v gone and %v added", got, gone, added)
	}
}

func TestEveryVersionMatchesItsSlice(t *testing.T) {
	for seed, keys := range []int{3, 100, math.MaxInt} {
		t.Run("seed="+strconv.Itoa(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			var v version
			held := make([]version, 8)
			for step := range 3000 {
				before := v
				if v = v.changed(t, r, keys, step < 1800); step%8 != 0 {
					continue
				}
				old := &held[r.IntN(len(held))]
				v.check(t, r)
				old.check(t, r)
				checkDiff(t, before, v)
				checkDiff(t, *old, v)
				*old = v
			}
		})
	}
}

func counted(n int) Tree {
	var b Builder
	for i := range uint64(n) {
		b.Add(Item{i, Member{Serial: i}})
	}
	return b.Tree()
}

func TestDiffSkipsWhatIsShared(t *testing.T) {
	old := counted(1 << 16)
	next := old.Delete(1<<15, 1<<15+1, nil).Delete(0, 1, nil)
	// Reading this leaf, which both have, would follow a nil pointer.
	shared := old
	for shared.height() > 1 {
		shared = shared.children()[1]
	}
	shared.children()[1].pointer = nil
	var got []uint64
	Diff(DequeOf(old), DequeOf(next), func(m Member, _ bool) bool {
		got = append(got, m.Serial)
		return true
	})
	if want := []uint64{0, 1 << 15}; !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestAQueueCostsLittleWhateverItsLength(t *testing.T) {
	d := DequeOf(counted(1 << 18))
	each := testing.AllocsPerRun(1000, func() {
		d.Insert(d.Len(), Item{})
		d.Delete(0, 1)
	})
	if each > 3 {
		t.Fatalf("a push and a pop make %v allocations", each)
	}
}
