package catalog

import (
	"cmp"
	"strings"
	"testing"
)

func TestSyntaxInEitherNotationGivesRedisHints(t *testing.T) {
	for syntax, want := range map[string]string{ // empty if it is the same
		"key [NX|XX] [GT|LT] score member [score member ...]":      "",
		"key [LIMIT offset count] [GET pattern [GET pattern ...]]": "",
		"key [WEIGHTS weight [weight ...]] [AGGREGATE SUM]":        "",
		"script numkeys [key [key ...]] [arg [arg ...]]":           "",
		"key [count [WITHVALUES]]":                                 "",
		"numkeys key [key ...] <LEFT|RIGHT> [COUNT count]":         "numkeys key [key ...] LEFT|RIGHT [COUNT count]",
		"(key value)...":     "key value [key value ...]",
		"name [arg ...]":     "name [arg [arg ...]]",
		"[(GET pattern)...]": "[GET pattern [GET pattern ...]]",
		"[NOWAIT | TIMEOUT ms] (KEYS key... | PREFIX p) [BY (A | B)]": "[NOWAIT|TIMEOUT ms] KEYS key [key ...]|PREFIX p [BY A|B]",
	} {
		if got, err := hint(syntax); err != nil || got != cmp.Or(want, syntax) {
			t.Errorf("%s gave %s, %v", syntax, got, err)
		}
	}
}

func TestMalformedSyntaxIsRefused(t *testing.T) {
	for syntax, want := range map[string]string{
		"[a": `no closing "]"`, "a]": `a stray "]"`, "(a]": `a stray "]"`, "a..": `a stray "."`,
		"[]": `nothing before "]"`, "(a |)": `nothing before ")"`, "...": `nothing before "..."`,
	} {
		if _, err := hint(syntax); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s gave %v, want %s", syntax, err, want)
		}
	}
}

// hint parses a syntax and writes it out again by redis-cli's rules.
func hint(syntax string) (string, error) {
	arguments, err := parseSyntax(syntax)
	return hintFor(arguments, " "), err
}

func hintFor(arguments []argument, separator string) string {
	hints := make([]string, len(arguments))
	for i, a := range arguments {
		body := a.name
		switch a.kind {
		case tokenArgument:
			body = a.token
		case oneOfArgument:
			body = hintFor(a.parts, "|")
		case blockArgument:
			body = hintFor(a.parts, " ")
		}
		hint := body
		if a.token != "" && a.kind != tokenArgument {
			hint = a.token + " " + body
		}
		if a.multipleToken {
			body = hint
		}
		if a.multiple {
			hint += " [" + body + " ...]"
		}
		if a.optional {
			hint = "[" + hint + "]"
		}
		hints[i] = hint
	}
	return strings.Join(hints, separator)
}
