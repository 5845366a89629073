package glob

import (
	"strings"
	"testing"
)

// Each outcome is that of KEYS in Redis 7.0.15.
var matchCases = []struct {
	pattern, s string
	want       bool
}{
	{"", "", true},
	{"", "a", false},
	{"*", "", true},
	{"**", "", false},
	{"?", "", false},
	{"a**", "a", true},
	{"a*c", "abcbc", true},
	{"a*c", "abcb", false},
	{"*ab*ab", "aabaaab", true},
	{"a?c", "a\x00c", true},
	{"?", "é", false},
	{"??", "é", true},
	{"abc", "ABC", false},
	{"[abc]", "b", true},
	{"[^abc]", "b", false},
	{"[^abc]", "d", true},
	{"[!a]", "b", false},
	{"[a-c]x", "bx", true},
	{"[c-a]", "b", true},
	{"[a-c]", "-", false},
	{"[-a]", "-", true},
	{"[a-]", "^", true},
	{"[a-]", "-", false},
	{"[]", "]", false},
	{"[]a]", "a", false},
	{"[^]", "x", true},
	{`[\]]`, "]", true},
	{`[\a-c]`, "b", false},
	{"[", "[", false},
	{"[^", "x", true},
	{"[ab", "b", true},
	{"[ab*", "bc", false},
	{`[\`, `\`, true},
	{"[a-\xff]", "0", true},
	{"[a-\xff]", "z", false},
	{`\*`, "*", true},
	{`\*`, "a", false},
	{`\a`, "a", true},
	{`a\`, `a\`, true},
	{`a\`, "a", false},
}

func TestMatch(t *testing.T) {
	for _, c := range matchCases {
		if got := Match(c.pattern, c.s); got != c.want {
			t.Errorf("Match(%q, %q) = %v", c.pattern, c.s, got)
		}
	}
}

// Each outcome is that of CONFIG GET in Redis 7.0.15, for the setting "port".
var foldCases = map[string]bool{
	"PO*":      true,
	`\PO*`:     true,
	"[P]ort":   true,
	"[O-Q]ort": true,
	"[^P]ort":  false,
	`[\P]ort`:  false,
	"[Z-a]ort": false,
}

func TestMatchFold(t *testing.T) {
	for pattern, want := range foldCases {
		if got := MatchFold(pattern, "port"); got != want {
			t.Errorf("MatchFold(%q, port) = %v", pattern, got)
		}
	}
	if !MatchFold("port", "PORT") || MatchFold("é", "É") {
		t.Error("want ASCII folded on both sides, and nothing else")
	}
}

func TestPrefix(t *testing.T) {
	for pattern, want := range map[string]string{
		"": "", "*": "", "acct:*": "acct:", "plain": "plain", "a?b": "a", "a[b]": "a",
		`a\*b*`: "a*b", `a\\*`: `a\`, `a\`: `a\`, "a]b": "a]b",
	} {
		if got := Prefix(pattern); got != want {
			t.Errorf("Prefix(%q) = %q, want %q", pattern, got, want)
		}
	}
}

func TestManyStarsFinishWithoutAllocating(t *testing.T) {
	pattern, s := strings.Repeat("[a]*", 10_000)+"b", strings.Repeat("a", 100_000)
	allocs := testing.AllocsPerRun(1, func() {
		if Match(pattern, s) || MatchFold(pattern, s) {
			t.Error("matched without the final b")
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func FuzzMatchImpliesPrefix(f *testing.F) {
	for _, c := range matchCases {
		f.Add(c.pattern, c.s)
	}
	f.Fuzz(func(t *testing.T, pattern, s string) {
		if prefix := Prefix(pattern); Match(pattern, s) && !strings.HasPrefix(s, prefix) {
			t.Errorf("%q matches %q but lacks the prefix %q", s, pattern, prefix)
		}
	})
}
