package resp

import (
	"slices"
	"testing"
)

// How Redis 7.0.15 splits each line; nil is a refusal.
var inlineCases = map[string][]string{
	"":                   {},
	" a  b\tc\rd ":       {"a", "b", "c", "d"},
	"\va\vb \fc":         {"a\vb", "c"},
	`"a b" '' ""`:        {"a b", "", ""},
	`a"b c" d'e'`:        {"ab c", "de"},
	`"\n\r\t\b\a\\\"\q"`: {"\n\r\t\b\a\\\"q"},
	`"\x41\xfF\x00"`:     {"A\xff\x00"},
	`"\x4" "\xzz" "\x"`:  {"x4", "xzz", "x"},
	`'\n\x41\'"'`:        {`\n\x41'"`},
	`a\n \x41`:           {`a\n`, `\x41`},
	"'a'\vb":             {"a", "b"},
	`"a`:                 nil,
	`'a`:                 nil,
	`"a\`:                nil,
	`"a\"`:               nil,
	`'a\\'`:              nil,
	`"a"b`:               nil,
	`'a''b'`:             nil,
	`it's`:               nil,
}

func TestSplitInline(t *testing.T) {
	for line, want := range inlineCases {
		if got, err := SplitInline(line); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("SplitInline(%q) = %q, %v, want %q", line, got, err, want)
		}
	}
}
