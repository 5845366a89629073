package differential

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

var seeds = flag.Uint64("seeds", 100, "how many random sequences to compare with Redis in each protocol")

// allFamilies is in the order of the files' names. Of these, dataFamilies are
// the ones that may run inside BEGIN.
var allFamilies, dataFamilies []family

// register is all that a family's file needs to call.
func register(f family) struct{} { //nolint:unparam // The result lets a declaration call it.
	allFamilies = append(allFamilies, f)
	if !f.outsideBegin {
		dataFamilies = append(dataFamilies, f)
	}
	return struct{}{}
}

// family says how to test some commands.
type family struct {
	generators []generator
	// outsideBegin is for commands that BEGIN refuses, or that a rollback does not undo.
	outsideBegin bool
	// rules compare, by "NAME" or "NAME|SUBCOMMAND", replies that two correct
	// servers need not give alike. All other replies must be identical.
	rules map[string]rule
	// readers give, by type name, the command that returns all that a key holds.
	readers map[string]func(key string) words
}

type generator struct {
	weight int
	build  func(*source) words
	// before and then, if not nil, give commands that must come on either side.
	before, then func(words) []words
}

// words is a command and its arguments.
type words []string

func (w words) name() string { return strings.ToUpper(w[0]) }

// names returns what the command may be listed as: itself, or a subcommand.
func (w words) names() []string {
	if len(w) == 1 {
		return []string{w.name()}
	}
	return []string{w.name(), w.name() + "|" + w[1:].name()}
}

func (w words) with(more ...string) words { return slices.Concat(w, more) }

// String returns a line that redis-cli accepts.
func (w words) String() string {
	line := make([]string, len(w))
	for i, word := range w {
		line[i] = strconv.QuoteToASCII(word)
		if word != "" && line[i] == `"`+word+`"` && !strings.ContainsAny(word, " '") {
			line[i] = word
		}
	}
	return strings.Join(line, " ")
}

// step is commands that belong together, even when a sequence is cut down.
type step []words

func flatten(steps []step) []words { return slices.Concat(steps...) }

// source makes the random choices of one sequence.
type source struct {
	*rand.Rand
	usedHours map[int64]bool
}

func newSource(seed uint64) *source {
	return &source{Rand: rand.New(rand.NewPCG(seed, 0)), usedHours: map[int64]bool{}}
}

// someFamilies leaves families out at random. If all took part every time, few
// transactions would last until their EXEC, or protocols until the end.
func (s *source) someFamilies() []family {
	return slices.DeleteFunc(slices.Clone(allFamilies), func(f family) bool { return f.outsideBegin && s.oneIn(2) })
}

func (s *source) steps(families []family, n int) []step {
	var weighted []generator
	for _, f := range families {
		for _, g := range f.generators {
			weighted = append(weighted, slices.Repeat([]generator{g}, g.weight)...)
		}
	}
	steps := make([]step, n)
	for i := range steps {
		g := weighted[s.IntN(len(weighted))]
		command := s.mangle(g.build(s))
		steps[i] = step{command}
		if g.before != nil {
			steps[i] = append(g.before(command), command)
		}
		if g.then != nil {
			steps[i] = append(steps[i], g.then(command)...)
		}
	}
	return steps
}

// mangle now and then makes a mistake. It never moves a number to another place,
// where it might become a lifetime short enough to end during the test.
func (s *source) mangle(w words) words {
	junk := s.pick("", "junk", "two words", "1.5", "1x", "line\r\nbreak", "\xff", "%s")
	switch n := s.IntN(80); {
	case n == 0 && len(w) > 1:
		return w[:len(w)-1]
	case n == 1:
		return w.with(junk)
	case n == 2 && len(w) > 1:
		w[1+s.IntN(len(w)-1)] = junk
	case n == 3:
		return w[:1]
	case n < 9:
		i := s.IntN(len(w))
		w[i] = strings.ToLower(w[i])
	}
	return w
}

func (s *source) pick(choices ...string) string { return choices[s.IntN(len(choices))] }

func (s *source) oneIn(n int) bool { return s.IntN(n) == 0 }

// repeat joins from least to most results of part.
func (s *source) repeat(least, most int, part func() words) (all words) {
	for range least + s.IntN(most-least+1) {
		all = append(all, part()...)
	}
	return all
}

// key has few choices, so that commands meet each other's keys.
func (s *source) key() string {
	if s.oneIn(5) {
		return s.pick("", "ab", "a*", "k\x00\xff", "\xff")
	}
	if s.oneIn(4) {
		return s.pick("h", "l", "s", "z") + s.pick("1", "2")
	}
	return s.pick("a", "b", "c", "d")
}

func (s *source) keys() words { return s.repeat(1, 4, func() words { return words{s.key()} }) }

func (s *source) database() string {
	if s.oneIn(4) {
		return s.pick("15", "16", "-1", "2147483647", "2147483648", "-2147483649", "01", "x")
	}
	return s.pick("0", "0", "1")
}

func (s *source) notInteger() string {
	return s.pick("", "007", "+1", "-0", " 1", "1 ", "1.0", "1e3", "0x10", "-", "one",
		"9223372036854775808", "-9223372036854775809")
}

func (s *source) integer() string {
	switch s.IntN(8) {
	case 0:
		return s.notInteger()
	case 1:
		return s.pick("9223372036854775807", "9223372036854775806", "-9223372036854775808",
			"-9223372036854775807", "4611686018427387904", "2147483648", "-2147483649", "4294967296")
	default:
		return strconv.Itoa(s.IntN(25) - 12)
	}
}

// onKey generates the named commands, which take just a key.
func onKey(names ...string) func(*source) words {
	return func(s *source) words { return words{s.pick(names...), s.key()} }
}

func always(command ...string) func(*source) words {
	return func(*source) words { return slices.Clone(command) }
}
