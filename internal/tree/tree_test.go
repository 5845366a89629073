package tree

import (
	"cmp"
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

func items(t Tree[int]) []int {
	all := make([]int, t.Len())
	for rank := range all {
		all[rank] = t.At(rank)
	}
	return all
}

// edit makes one random change to a sorted tree, and to a copy of its model.
func edit(r *rand.Rand, tree Tree[int], model []int) (Tree[int], []int) {
	model = slices.Clone(model)
	start := r.IntN(len(model) + 1)
	switch op := r.IntN(100); {
	case op < 2:
		end := start + r.IntN(len(model)-start+1)
		return tree.Delete(start, end), slices.Delete(model, start, end)
	case op < 4:
		return tree.Delete(start, len(model)).Concat(tree.Delete(0, start)), model
	case op < 20 && start < len(model):
		return tree.Delete(start, start+1), slices.Delete(model, start, start+1)
	}
	item := r.IntN(20000)
	rank, _, _ := tree.Search(func(other int) int { return cmp.Compare(other, item) })
	return tree.Insert(rank, item), slices.Insert(model, rank, item)
}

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
			if !slices.IsSorted(model) || !slices.Equal(slices.Collect(tree.All), model) || !slices.Equal(items(earlier), earlierModel) {
				t.Fatalf("seed %d: got %v and %v, want %v and %v", seed, items(tree), items(earlier), model, earlierModel)
			}
		}
	}
}
