// Package luagen makes seeded random Lua programs whose replies must be the same
// in txkv and in Redis.
//
// A program is prelude.lua followed by an expansion of the rules in the grammar
// folder. Its reply is a trace of the values that it met. Three habits of those
// rules spare the generator any knowledge of Lua:
//
//   - The prelude declares every variable, and a name gives its type, so any
//     name may be used or declared again anywhere.
//   - Every function and loop first asks spent(), so every program ends, and no
//     rule stores a string that could double in length.
//   - No rule shows what differs on purpose: an address, the order of string
//     keys, a limit, or the last bit of a transcendental function.
package luagen

import (
	_ "embed"
	"math/rand/v2"
	"strings"
)

//go:embed prelude.lua
var prelude string

const (
	// maxDepth and maxExpansions bound a program. Past either, each rule takes
	// its first alternative.
	maxDepth      = 11
	maxExpansions = 700
)

// Program returns the script for a seed.
func Program(seed uint64) string { return prelude + newGenerator(seed).generate("program") }

// Mutant returns a program with a few of its tokens changed. Most have a syntax
// error. The rest may never end, so a mutant is to be compiled and not run.
func Mutant(seed uint64) string {
	g := newGenerator(seed)
	return g.mutate(g.generate("fragment"))
}

type generator struct {
	*rand.Rand
	out        strings.Builder
	expansions int
	// inVararg says that the function being written may use "...".
	inVararg bool
}

func newGenerator(seed uint64) *generator {
	return &generator{Rand: rand.New(rand.NewPCG(seed, 0)), inVararg: true}
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) generate(rule string) string {
	g.expand(rule, 0)
	return g.out.String()
}

func (g *generator) expand(name string, depth int) {
	switch name {
	case "dots":
		g.inVararg = true
		g.out.WriteString("...")
	case "fixed":
		g.inVararg = false
	case "newline":
		g.out.WriteString("\n")
	case "digits":
		for range 1 + g.IntN(9) {
			g.out.WriteByte(byte('0' + g.IntN(10)))
		}
	case "longstring":
		g.out.WriteString(g.longBracket())
	default:
		outer := g.inVararg
		g.write(g.choose(rules[name], depth).parts, depth+1)
		g.inVararg = outer
	}
}

func (g *generator) choose(from []alternative, depth int) alternative {
	if g.expansions++; from[0].stops && (depth > maxDepth || g.expansions > maxExpansions) {
		return from[0]
	}
	for {
		if a := from[g.IntN(len(from))]; g.inVararg || !a.needsVararg {
			return a
		}
	}
}

func (g *generator) write(parts []part, depth int) {
	for _, p := range parts {
		switch {
		case p.rule != "":
			g.expand(p.rule, depth)
		case p.choices != nil:
			g.write(p.choices[g.IntN(len(p.choices))], depth)
		case p.text == " ":
			g.out.WriteString(g.space())
		default:
			g.out.WriteString(p.text)
		}
	}
}

// space sometimes breaks the line, to test which line an error is blamed on.
func (g *generator) space() string {
	switch g.IntN(200) {
	case 0, 1, 2, 3, 4, 5, 6, 7:
		return "\n"
	case 8:
		return g.pick("\t", "\r\n", "\n\r", "\r", "\f", "\v", "\n\n")
	case 9:
		return " --" + g.pick(g.longBracket(), "\n", " it's \"\n", "[=====\n", "[ [\n", "-[[\n", "]]\r")
	default:
		return " "
	}
}

func (g *generator) longBracket() string {
	level := g.pick("", "", "=", "===")
	return "[" + level + "[" + g.pick("", "", "\n", "\r\n", "\n\n") +
		g.pick("", "a b", "\\n", "x\ny", "x\r\ny\rz", "]==] ", "--", "'\"", "[=[", "12") + "]" + level + "]"
}
