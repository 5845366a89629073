package glob

import "slices"

// blockElements is a word's bits, less one for having matched no element yet.
const blockElements = 63

// block is a stretch of a pattern as an automaton. Bit n of a state says that
// the first n elements can have been matched, not counting stars.
type block struct {
	accepts  [256]uint64 // by byte, the elements that match it
	stars    uint64      // the elements that a star follows
	elements int
}

// matchInBlocks tries every way of matching at once, so it never goes back.
func matchInBlocks(pattern, s string, fold bool) bool {
	// reached[i] is whether the blocks so far match s[:i].
	reached := make([]bool, len(s)+1)
	reached[0] = true
	for p := 0; p < len(pattern) && slices.Contains(reached, true); {
		var b block
		p = b.compile(pattern, p, fold)
		b.advance(reached, s)
	}
	return reached[len(s)]
}

// compile fills b from pattern[p:], and returns where the next block starts.
func (b *block) compile(pattern string, p int, fold bool) (next int) {
	for ; p < len(pattern) && b.elements < blockElements; p = next {
		if pattern[p] == '*' {
			b.stars |= 1 << b.elements
			next = p + 1
			continue
		}
		b.elements++
		for c := range b.accepts {
			var ok bool
			if next, ok = matchByte(pattern, p, byte(c), fold); ok {
				b.accepts[c] |= 1 << b.elements
			}
		}
	}
	return p
}

// advance turns the places where b may start into those where it may end.
func (b *block) advance(reached []bool, s string) {
	var state uint64
	last := uint64(1) << b.elements
	for i := range reached {
		if reached[i] {
			state |= 1
		}
		if reached[i] = state&last != 0; i < len(s) {
			state = (state<<1)&b.accepts[s[i]] | state&b.stars
		}
	}
}
