package server_test

import (
	"cmp"
	"strings"
	"testing"

	"github.com/txkv/txkv/server"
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
		if got, err := server.Hint(syntax); err != nil || got != cmp.Or(want, syntax) {
			t.Errorf("%s gave %s, %v", syntax, got, err)
		}
	}
}

func TestMalformedSyntaxIsRefused(t *testing.T) {
	for syntax, want := range map[string]string{
		"[a": `no closing "]"`, "a]": `a stray "]"`, "(a]": `a stray "]"`, "a..": `a stray "."`,
		"[]": `nothing before "]"`, "(a |)": `nothing before ")"`, "...": `nothing before "..."`,
	} {
		if _, err := server.Hint(syntax); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s gave %v, want %s", syntax, err, want)
		}
	}
}
