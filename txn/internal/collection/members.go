package collection

import (
	"slices"

	"github.com/txkv/txkv/internal/tree"
)

// Diff visits the changes that turn old into next, either of which may be nil: each
// member to write, and with a nil member each serial to delete. Deletions come first,
// since two collections that were built apart may give one serial to different members.
// It stops, and returns false, if visit does.
func Diff(old, next *Trees, visit func(serial uint64, m *Member) bool) bool {
	var few [4]*Member
	added := few[:0]
	var gone *Member // held back, in case the next change writes the same row
	flush := func() bool { return gone == nil || visit(gone.Serial, nil) }
	note := func(it Item, isNew bool) bool {
		if !isNew {
			more := flush()
			gone = it.Member
			return more
		}
		if added = append(added, it.Member); gone != nil && gone.Serial == it.Serial {
			gone = nil
		}
		return true
	}
	return tree.DiffTries(old.items(), next.items(), note) &&
		tree.DiffDeques(old.list(), next.list(), Item.Compare, note) &&
		flush() && !slices.ContainsFunc(added, func(m *Member) bool { return !visit(m.Serial, m) })
}

// BeyondCounting is an id or a count of arrivals that no store reaches. Going on
// from one could wrap around, and give two members one serial.
const BeyondCounting = 1 << 62

// Unfilled returns a collection for [Trees.Fill].
func Unfilled(k Kind) *Trees { return &Trees{kind: k} }

// Fill builds the trees, and reports whether the members make a collection.
func (c *Trees) Fill(members []*Member) bool {
	items := make([]Item, len(members))
	sortBy := func(key func(*Member) uint64) []Item {
		for i, m := range members {
			items[i] = Item{key(m), m}
		}
		slices.SortFunc(items, Item.Compare)
		return items
	}
	if c.kind == SortedSet {
		c.byScore = tree.Of(sortBy(func(m *Member) uint64 { return scoreKey(m.Score) }))
	}
	if c.kind == List || c.kind == String {
		c.elements = tree.DequeOf(tree.Of(sortBy(func(m *Member) uint64 { return m.Serial })))
	} else {
		c.members = tree.TrieOf(sortBy(func(m *Member) uint64 { return hashName(m.Name) }))
	}
	for i, it := range items {
		if i > 0 && items[i-1].Compare(it) == 0 {
			return false
		}
		c.textBytes += it.textBytes()
		c.lastSerial = max(c.lastSerial, it.Serial)
	}
	return len(items) > 0 && (c.kind != String || areChunks(items)) && (c.kind == List || c.lastSerial < BeyondCounting)
}
