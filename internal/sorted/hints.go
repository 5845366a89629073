package sorted

import (
	"encoding/binary"
	"slices"
	"strings"
)

// NewByKey returns an empty set in the order of a string that each item has.
//
// Its nodes keep a hint for each item: the four bytes of the key that follow what all
// the node's keys start with. A search then loads few keys, each of which would miss
// the cache in a large set.
func NewByKey[T any](key func(T) string) *Set[T] {
	s := &Set[T]{key: key, compare: func(a, b T) int { return strings.Compare(key(a), key(b)) }}
	s.root = s.newNode(nil, nil)
	return s
}

// hintOf returns a number that orders two strings as they are ordered, or else ties.
func hintOf(s string) uint32 {
	if len(s) >= 4 {
		return binary.BigEndian.Uint32([]byte(s[:4]))
	}
	var padded [4]byte
	copy(padded[:], s)
	return binary.BigEndian.Uint32(padded[:])
}

// narrow returns the places between which n's hints leave item.
func (s *Set[T]) narrow(n *node[T], item T) (low, high int) {
	if s.key == nil || len(n.items) == 0 {
		return 0, len(n.items)
	}
	key, prefix := s.key(item), s.key(n.items[0])[:n.shared]
	if !strings.HasPrefix(key, prefix) {
		if key < prefix {
			return 0, 0
		}
		return len(n.items), len(n.items)
	}
	// Unlike those of a binary search, the loads of a scan do not wait for each other.
	const stride = 8
	hint, hints := hintOf(key[n.shared:]), n.hints[:len(n.items)]
	for low+stride < len(hints) && hints[low+stride] < hint {
		low += stride
	}
	for low < len(hints) && hints[low] < hint {
		low++
	}
	for high = low; high < len(hints) && hints[high] == hint; {
		high++
	}
	return low, high
}

// hint sets the hints of n's items from low up to high, or all if the prefix has changed.
func (s *Set[T]) hint(n *node[T], low, high int) {
	if s.key == nil || len(n.items) == 0 {
		return
	}
	// A key that lies between two others has any prefix that they share.
	if low == 0 || high == len(n.items) {
		first, last, shared := s.key(n.items[0]), s.key(n.items[len(n.items)-1]), 0
		for shared < min(len(first), len(last)) && first[shared] == last[shared] {
			shared++
		}
		if shared != n.shared {
			n.shared, low, high = shared, 0, len(n.items)
		}
	}
	for i := low; i < high; i++ {
		n.hints[i] = hintOf(s.key(n.items[i])[n.shared:])
	}
}

// splice replaces n's items from low up to high with others, which keep it in order.
func (s *Set[T]) splice(n *node[T], low, high int, items ...T) {
	if s.key != nil {
		copy(n.hints[low+len(items):], n.hints[high:len(n.items)])
	}
	n.items = slices.Replace(n.items, low, high, items...)
	s.hint(n, low, low+len(items))
}
