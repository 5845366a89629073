package differential

import (
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/resp"
)

var _ = register(family{
	generators: []generator{
		{weight: 5, build: func(s *source) words {
			return words{s.pick("DEL", "UNLINK", "EXISTS", "TOUCH")}.with(s.keys()...)
		}},
		{weight: 2, build: onKey("TYPE")},
		{weight: 4, build: func(s *source) words { return words{s.pick("RENAME", "RENAMENX"), s.key(), s.key()} }},
		{weight: 4, build: copyKey},
		{weight: 3, build: func(s *source) words { return words{"MOVE", s.key(), s.database()} }},
		{weight: 3, build: func(s *source) words { return words{"KEYS", s.pattern()} }},
		{weight: 3, build: scan},
		{weight: 2, build: always("RANDOMKEY"), then: func(words) []words { return []words{{"KEYS", "*"}} }},
		{weight: 2, build: always("DBSIZE")},
		{weight: 1, build: func(s *source) words {
			return words{s.pick("FLUSHDB", "FLUSHALL")}.with(s.repeat(0, 2, func() words { return words{s.pick("SYNC", "ASYNC")} })...)
		}},
	},
	rules: map[string]rule{
		"KEYS":      sameMembers,
		"SCAN":      sameScan,
		"RANDOMKEY": func(p pair) bool { return amongKeys(p.got) && amongKeys(p.want) },
	},
})

func (s *source) pattern() string {
	return strings.Join(s.repeat(0, 3, func() words {
		return words{s.pick("*", "*", "*", "?", "a", "a", "k", "\xff", "[a-c]", "[^a]", "[", `\*`, `\a`, `\`)}
	}), "")
}

func copyKey(s *source) words {
	return words{"COPY", s.key(), s.key()}.with(s.repeat(0, 2, func() words {
		if s.oneIn(2) {
			return words{"DB", s.database()}
		}
		return words{"REPLACE"}
	})...)
}

// scan asks for every key at once, since each server has cursors of its own.
func scan(s *source) words {
	cursor := "0"
	if s.oneIn(4) {
		cursor = s.pick("", "00", "+0", "-0", "+", "-", "+-0", " 0", "0 ", "0x0", "18446744073709551616")
	}
	return words{"SCAN", cursor, "COUNT", "1000"}.with(s.repeat(0, 2, func() words {
		switch s.IntN(5) {
		case 0:
			return words{"COUNT", s.pick("0", "-1", "2000", s.notInteger())}
		case 1, 2:
			return words{"TYPE", s.pick("string", "STRING", "list", "hash", "set", "ZSET", "none", "")}
		default:
			return words{"MATCH", s.pattern()}
		}
	})...)
}

func sameInAnyOrder(a, b resp.Value) bool {
	sorted := func(v resp.Value) resp.Value {
		v.Elems = slices.SortedFunc(slices.Values(v.Elems), func(a, b resp.Value) int { return strings.Compare(a.Str, b.Str) })
		return v
	}
	return same(sorted(a), sorted(b))
}

func sameScan(p pair) bool {
	got, want := p.got[0].reply.Elems, p.want[0].reply.Elems
	return len(got) == 2 && same(got[0], want[0]) && sameInAnyOrder(got[1], want[1])
}

// amongKeys checks a RANDOMKEY against the KEYS that follows it.
func amongKeys(t transcript) bool {
	return slices.ContainsFunc(t[1].reply.Elems, func(key resp.Value) bool { return same(key, t[0].reply) })
}
