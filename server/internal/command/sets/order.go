package sets

import (
	"iter"
	"slices"
	"strconv"

	"github.com/txkv/txkv/internal/number"
)

// sortedIntegers is the size up to which Redis keeps a set of integers in order.
// It makes no promise of that, but programs and their tests come to rely on it.
const sortedIntegers = 512

// listed yields members sorted by value if they are few and all integers, and
// otherwise as they come.
func listed(members iter.Seq[string]) iter.Seq[string] {
	return func(yield func(string) bool) {
		var held []int64
		release := func() bool {
			for _, n := range held {
				if !yield(strconv.FormatInt(n, 10)) {
					return false
				}
			}
			held = nil
			return true
		}
		sortable := true
		for member := range members {
			if sortable {
				n, ok := number.ParseInt(member)
				if sortable = ok && len(held) < sortedIntegers; sortable {
					held = append(held, n)
					continue
				}
			}
			if !release() || !yield(member) {
				return
			}
		}
		slices.Sort(held)
		release()
	}
}
