package catalog

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// argumentKind is a type of argument, under its name in COMMAND DOCS.
type argumentKind string

const (
	valueArgument argumentKind = "string"
	keyArgument   argumentKind = "key"
	tokenArgument argumentKind = "pure-token"
	oneOfArgument argumentKind = "oneof"
	blockArgument argumentKind = "block"
)

// argument is one part of a command's syntax.
type argument struct {
	kind  argumentKind
	name  string
	token string     // comes before it, or is all of it
	parts []argument // of a block or a choice

	optional, multiple bool
	multipleToken      bool // the token is repeated too
	// echo marks Redis's "[a b ...]", until it is joined to the "a b" before it.
	echo bool
}

// An ellipsis repeats the item that it touches, or after a space its whole group.
var syntaxWord = regexp.MustCompile(` ?\.\.\.|[\[\]()<>|]|[^\[\]()<>|. ]+|\.`)

var closers = map[string]string{"[": "]", "(": ")", "<": ">"}

// parseSyntax reads the notation of [command.Spec], and that of Redis's manual.
func parseSyntax(syntax string) ([]argument, error) {
	if syntax == "" {
		return nil, nil
	}
	p := syntaxParser{words: syntaxWord.FindAllString(syntax, -1)}
	all, err := p.group("")
	if err != nil {
		return nil, fmt.Errorf("the syntax %q has %w", syntax, err)
	}
	if all = all.tidied(); all.kind == blockArgument && all.token == "" && !all.optional && !all.multiple {
		return all.parts, nil
	}
	return []argument{all}, nil
}

type syntaxParser struct{ words []string }

// next returns "" at the end.
func (p *syntaxParser) next() (word string) {
	if len(p.words) > 0 {
		word, p.words = p.words[0], p.words[1:]
	}
	return word
}

// group reads alternatives, each a sequence, up to and including closer.
func (p *syntaxParser) group(closer string) (argument, error) {
	var choices, items []argument
	echo := false
	for {
		switch word := p.next(); {
		case closers[word] != "":
			inner, err := p.group(closers[word])
			if err != nil {
				return argument{}, err
			}
			inner.optional = word == "["
			items = appendItem(items, inner)
		case word == "" && closer != "":
			return argument{}, fmt.Errorf("no closing %q", closer)
		case word != "" && !strings.ContainsAny(word, "])>|."):
			items = append(items, wordArgument(word))
		case len(items) == 0:
			return argument{}, fmt.Errorf("nothing before %q", word)
		case word == "...":
			items[len(items)-1].multiple = true
		case word == " ...":
			echo = true
		case word == "|":
			choices, items = append(choices, argument{kind: blockArgument, parts: items}), nil
		case word != closer:
			return argument{}, fmt.Errorf("a stray %q", word)
		case choices == nil:
			return argument{kind: blockArgument, parts: items, multiple: echo, echo: echo}, nil
		default:
			choices = append(choices, argument{kind: blockArgument, parts: items})
			return argument{kind: oneOfArgument, parts: choices, multiple: echo}, nil
		}
	}
}

func wordArgument(word string) argument {
	if word == strings.ToUpper(word) {
		return argument{kind: tokenArgument, name: strings.ToLower(word), token: word}
	}
	return argument{kind: valueArgument, name: word}
}

// appendItem turns "a b [a b ...]" into "(a b)...".
func appendItem(items []argument, item argument) []argument {
	if start := len(items) - len(item.parts); item.echo && start >= 0 && reflect.DeepEqual(items[start:], item.parts) {
		items, item.optional = items[:start], false
	}
	item.echo = false
	return append(items, item)
}

// tidied gives each token to the argument that it introduces, unwraps groups of
// one, and names the other groups after their parts.
func (a argument) tidied() argument {
	if a.parts == nil {
		return a
	}
	var parts []argument
	for _, part := range a.parts {
		part = part.tidied()
		if last := len(parts) - 1; a.kind == blockArgument && last >= 0 && parts[last].introduces(part) {
			part.token, parts = parts[last].token, parts[:last]
		}
		parts = append(parts, part)
	}
	if only := parts[0]; len(parts) == 1 && (!a.multiple || !only.multiple) {
		only.optional = only.optional || a.optional
		if a.multiple {
			only.multiple, only.multipleToken = true, only.token != "" && only.kind != tokenArgument
		}
		return only
	}
	names := make([]string, len(parts))
	for i, part := range parts {
		names[i] = part.name
	}
	a.name, a.parts = strings.Join(slices.Compact(names), "_"), parts
	return a
}

func (a argument) introduces(next argument) bool {
	return a.kind == tokenArgument && !a.optional && !a.multiple && next.token == "" && !next.optional
}
