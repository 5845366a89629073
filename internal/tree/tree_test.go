package tree

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func checkShape(t *testing.T, tree Tree[int]) {
	t.Helper()
	n := tree.root
	if n == nil {
		if tree.size != 0 {
			t.Fatalf("an empty tree has size %d", tree.size)
		}
		return
	}
	if tree.size != n.left.size+1+n.right.size || n.left.outweighs(n.right) || n.right.outweighs(n.left) {
		t.Fatalf("a tree of %d has sides of %d and %d", tree.size, n.left.size, n.right.size)
	}
	checkShape(t, n.left)
	checkShape(t, n.right)
}

func items(t Tree[int]) []int { return slices.Collect(t.Ascend(0, math.MaxInt)) }

// edit makes one random change to a sorted tree, and to a copy of its model.
func edit(r *rand.Rand, tree Tree[int], model []int) (Tree[int], []int) {
	model = slices.Clone(model)
	start := r.IntN(len(model) + 1)
	switch op := r.IntN(100); {
	case op < 2:
		end := start + r.IntN(len(model)-start+1)
		return tree.Delete(start, end), slices.Delete(model, start, end)
	case op < 4:
		return Of(model[:start]).Concat(tree.Delete(0, start)), model
	case op < 20 && start < len(model):
		return tree.Delete(start, start+1), slices.Delete(model, start, start+1)
	}
	// Only the tens are ordered, so that an item can be replaced by its equal.
	item := r.IntN(20000)
	rank, _, found := tree.Search(func(other int) int { return byTens(other, item) })
	if found {
		model[rank] = item
		return tree.Replace(rank, item), model
	}
	return tree.Insert(rank, item), slices.Insert(model, rank, item)
}

func byTens(a, b int) int { return cmp.Compare(a/10, b/10) }

func TestAgainstSlices(t *testing.T) {
	for seed := range uint64(10) {
		r := rand.New(rand.NewPCG(seed, 0))
		var tree, earlier Tree[int]
		var model, earlierModel []int
		for range 600 {
			if r.IntN(5) == 0 {
				earlier, earlierModel = tree, model
			}
			tree, model = edit(r, tree, model)
			checkShape(t, tree)
			if !slices.IsSorted(model) || !slices.Equal(items(tree), model) || !slices.Equal(items(earlier), earlierModel) {
				t.Fatalf("seed %d: got %v and %v, want %v and %v", seed, items(tree), items(earlier), model, earlierModel)
			}
			checkSlices(t, r, tree, model)
			checkDiff(t, earlier, tree)
		}
	}
}

func checkSlices(t *testing.T, r *rand.Rand, tree Tree[int], model []int) {
	t.Helper()
	start, end := r.IntN(len(model)+5)-2, r.IntN(len(model)+5)-2
	from := min(max(start, 0), len(model))
	want := model[from:min(max(end, from), len(model))]
	backwards := slices.Collect(tree.Descend(start, end))
	slices.Reverse(backwards)
	if got := slices.Collect(tree.Ascend(start, end)); !slices.Equal(got, want) || !slices.Equal(backwards, want) {
		t.Fatalf("%d to %d: got %v and %v, want %v", start, end, got, backwards, want)
	}
	if len(want) > 0 && tree.At(from) != want[0] {
		t.Fatalf("at %d: got %d, want %d", from, tree.At(from), want[0])
	}
}

func checkDiff(t *testing.T, old, next Tree[int]) {
	t.Helper()
	changes := map[bool][]int{}
	Diff(old, next, byTens, func(item int, added bool) bool {
		changes[added] = append(changes[added], item)
		return true
	})
	only := func(a, b Tree[int]) []int {
		others := items(b)
		return slices.DeleteFunc(items(a), func(item int) bool { return slices.Contains(others, item) })
	}
	if !slices.Equal(changes[false], only(old, next)) || !slices.Equal(changes[true], only(next, old)) {
		t.Fatalf("from %v to %v: got %v", items(old), items(next), changes)
	}
}

func TestDiffSkipsWhatIsShared(t *testing.T) {
	sorted := make([]int, 1<<16)
	for i := range sorted {
		sorted[i] = i
	}
	old := Of(sorted)
	// Deleting the root's item changes the shape from the top.
	next := old.Delete(len(sorted)/2, len(sorted)/2+1).Insert(0, -1)
	// Reading this subtree would find a loop, and never end or report too much.
	shared := old.root.right.root.right.root
	shared.left, shared.right = Tree[int]{shared, 1}, Tree[int]{shared, 1}
	var got []int
	Diff(old, next, cmp.Compare, func(item int, _ bool) bool {
		got = append(got, item)
		return len(got) < 3
	})
	if want := []int{-1, len(sorted) / 2}; !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestDequesAgainstSlices(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var d Deque[int]
	model := []int{}
	for step := range 4000 {
		old, oldModel := d, slices.Clone(model)
		// It grows and shrinks by turns, mostly at its ends.
		rank := []int{0, 0, len(model), len(model), r.IntN(len(model) + 1)}[r.IntN(5)]
		switch grow := r.IntN(4) > 0 == (step/200%2 == 0); {
		case grow && rank == 0:
			d, model = d.Insert(0, -step), slices.Insert(model, 0, -step)
		case grow:
			d, model = d.Insert(len(model), step), append(model, step)
		default:
			start, end := max(rank-1, 0), min(rank+1, len(model))
			d, model = d.Delete(start, end), slices.Delete(model, start, end)
		}
		start, end := rank/2, len(model)-r.IntN(2)
		backwards := slices.Collect(d.Descend(start, end))
		slices.Reverse(backwards)
		if !slices.Equal(items(d.Tree()), model) || !slices.Equal(slices.Collect(d.Ascend(0, math.MaxInt)), model) ||
			start < end && (!slices.Equal(backwards, model[start:end]) || d.At(start) != model[start] || d.Replace(start, 7).At(start) != 7) {
			t.Fatalf("step %d: got %v, want %v", step, items(d.Tree()), model)
		}
		changes := 0
		DiffDeques(old, d, cmp.Compare, func(item int, added bool) bool {
			if changes++; slices.Contains(model, item) != added || slices.Contains(oldModel, item) == added {
				t.Fatalf("step %d: %d was reported, with added %v", step, item, added)
			}
			return true
		})
		if want := max(len(model)-len(oldModel), len(oldModel)-len(model)); changes != want {
			t.Fatalf("step %d: %d changes, want %d", step, changes, want)
		}
	}
}

func TestAQueueCostsLittleWhateverItsLength(t *testing.T) {
	d := DequeOf(Of(make([]int, 1<<18)))
	if each := testing.AllocsPerRun(1000, func() { d = d.Insert(d.Len(), 0).Delete(0, 1) }); each > 15 {
		t.Fatalf("a push and a pop make %v allocations", each)
	}
}
