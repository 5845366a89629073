package luagen

import (
	"regexp"
	"slices"
	"strings"
)

// luaToken cuts strings and comments into pieces too, so that they get broken.
var luaToken = regexp.MustCompile(`\s*(?:\w+|\.+|[=~<>]=|\S)`)

// The zero byte follows a space, since Redis's lexer takes one that touches a
// number or a dot for a part of it.
var strayTokens = append(strings.Fields(`
	and break do else elseif end false for function goto if in local nil not or repeat return then true until while
	+ - * / % ^ # == ~= <= >= < > = ( ) { } [ ] ; : :: , . .. ... ~ ! != & @ $ ? \ // ' " [[ ]] [= [=[ --[[ --[==[ --
	x 1 1. .5 1..2 1e 1e+ 0x 0xg 1x 1_0 3.4.5 'a' "b" [[c]] [[[[]] '\300' '\256x' '\q' '\`),
	"\n", "\n(", " \x00", "\x01", "\x7f", "\xe9", "'a\nb'", "'a\\\nb'", strings.Repeat("long", 30))

func (g *generator) mutate(source string) string {
	tokens := luaToken.FindAllString(source, -1)
	for range 1 + g.IntN(2) {
		i, j := g.IntN(len(tokens)), g.IntN(len(tokens))
		stray := g.pick("", " ", " ") + g.pick(strayTokens...)
		switch g.IntN(8) {
		case 0, 1:
			tokens[i] = ""
		case 2, 3:
			tokens = slices.Insert(tokens, i, stray)
		case 4:
			tokens[i] = stray
		case 5:
			tokens = slices.Insert(tokens, i, tokens[j])
		case 6:
			tokens[i], tokens[j] = tokens[j], tokens[i]
		default:
			tokens = tokens[:i+1]
		}
	}
	return strings.Join(tokens, "")
}
