package differential

import (
	"slices"

	"github.com/txkv/txkv/internal/resp"
)

var _ = register(family{
	generators: []generator{
		{weight: 3, build: func(s *source) words { return words{"SELECT", s.database()} }},
		{weight: 1, build: func(s *source) words {
			return words{"PING"}.with(s.repeat(0, 2, func() words { return words{s.value()} })...)
		}},
		{weight: 1, build: func(s *source) words { return words{"ECHO", s.value()} }},
		{weight: 1, build: func(s *source) words { return words{"NOSUCH", s.key(), s.value()} }},
	},
})

var _ = register(family{
	outsideBegin: true,
	generators: []generator{
		{weight: 3, build: hello, then: settleName},
		{weight: 1, build: func(s *source) words {
			return words{"AUTH"}.with(s.repeat(1, 3, func() words { return words{s.user()} })...)
		}},
		{weight: 1, build: always("RESET")},
		{weight: 1, build: always("QUIT")},
		{weight: 1, build: always("TIME")},
	},
	rules: map[string]rule{
		"HELLO": sameGreeting,
		"TIME":  func(p pair) bool { return sameShape(p.got[0].reply, p.want[0].reply) },
	},
})

func (s *source) user() string {
	return s.pick("default", "default", "default", "DEFAULT", "nobody", "")
}

func (s *source) clientName() string {
	return s.pick("ann", "ann", "bob", "!~", "", "two words", "line\nbreak", "\x00", "\x7f", "h\xc3\xa9")
}

func hello(s *source) words {
	if s.oneIn(6) {
		return words{"HELLO"}
	}
	return words{"HELLO", s.pick("2", "2", "3", "3", s.integer())}.with(s.repeat(0, 2, func() words {
		if s.oneIn(2) {
			return words{"AUTH", s.user(), s.value()}
		}
		return words{"SETNAME", s.clientName()}
	})...)
}

// settleName hides a difference made on purpose: Redis keeps the name from a
// HELLO that goes on to fail, and in txkv a failed command leaves no trace.
func settleName(hello words) []words {
	if len(hello) <= len(words{"HELLO", "3", "SETNAME", "name"}) {
		return nil
	}
	return []words{{"HELLO", hello[1], "SETNAME", "settled"}}
}

// sameGreeting allows for the connection's number, and for any release of 7.0.
func sameGreeting(p pair) bool {
	got, want := p.got[0].reply, p.want[0].reply
	if !sameShape(got, want) {
		return false
	}
	for i := 0; i < len(want.Elems); i += 2 {
		name := want.Elems[i].Str
		if got.Elems[i].Str != name || name != "id" && name != "version" && !same(got.Elems[i+1], want.Elems[i+1]) {
			return false
		}
	}
	return true
}

// sameShape compares kinds and lengths, all the way down.
func sameShape(a, b resp.Value) bool {
	return a.Kind == b.Kind && slices.EqualFunc(a.Elems, b.Elems, sameShape)
}
