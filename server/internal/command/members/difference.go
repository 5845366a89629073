package members

import (
	"iter"
	"slices"
)

// Group is a set, or anything that can stand for one.
type Group interface {
	Len() int
	Has(member string) bool
	All() iter.Seq[string]
}

// Excluder returns a test for being in any of groups, to be used that many times.
// It either asks each group every time, or gathers them all once, whichever is
// less work. So a difference is linear, however many small groups it has.
func Excluder[G Group](uses int, groups []G) func(member string) bool {
	total := 0
	for _, g := range groups {
		total += g.Len()
	}
	if uses*len(groups) <= uses+total {
		return func(member string) bool {
			return slices.ContainsFunc(groups, func(g G) bool { return g.Has(member) })
		}
	}
	gathered := map[string]bool{}
	for _, g := range groups {
		for member := range g.All() {
			gathered[member] = true
		}
	}
	return func(member string) bool { return gathered[member] }
}
