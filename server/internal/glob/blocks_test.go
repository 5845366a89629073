package glob

import (
	"math"
	"strings"
	"testing"
)

func TestBacktrackingGivesUpBeforeItIsQuadratic(t *testing.T) {
	s := strings.Repeat("a", 4000)
	for _, pattern := range []string{
		"*" + strings.Repeat("a", 2000) + "b",
		"*" + strings.Repeat("a?", 1000) + "b*",
		"*[" + strings.Repeat("b", 4000) + "]*",
	} {
		if _, decided := backtrack(pattern, s, false, backtrackSteps*int64(len(pattern)+len(s))); decided {
			t.Errorf("%.10q: backtracked to the end", pattern)
		}
		if Match(pattern, s) || !Match(pattern, s+"b") || !MatchFold(pattern, s+"B") {
			t.Errorf("%.10q: want a match only with a final b", pattern)
		}
	}
}

func FuzzBlocksAgreeWithBacktracking(f *testing.F) {
	for _, c := range matchCases {
		// The padding moves each element across the end of a block.
		for padding := blockElements - 4; padding <= blockElements; padding++ {
			f.Add(c.pattern, c.s, uint8(padding), padding%2 == 0)
		}
	}
	f.Fuzz(func(t *testing.T, pattern, s string, padding uint8, fold bool) {
		pattern, s = strings.Repeat("?", int(padding))+pattern, strings.Repeat("x", int(padding))+s
		if want, _ := backtrack(pattern, s, fold, math.MaxInt64); matchInBlocks(pattern, s, fold) != want {
			t.Errorf("%q against %q: want %v", pattern, s, want)
		}
	})
}
