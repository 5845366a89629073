package differential

import (
	"slices"

	"github.com/txkv/txkv/internal/resp"
)

var _ = register(family{
	generators: []generator{
		{weight: 1, build: func(s *source) words { return words{"SWAPDB", s.database(), s.database()} }},
		{weight: 2, build: func(s *source) words {
			return words{"OBJECT", s.pick("ENCODING", "ENCODING", "REFCOUNT", "FREQ"), s.key()}
		}},
		// Only Redis knows the idle time of a key that is present.
		{weight: 1, build: func(s *source) words { return words{s.pick("OBJECT", "MEMORY"), "HELP"} }, then: func(words) []words {
			return []words{{"OBJECT", "IDLETIME", "absent"}, {"OBJECT", "IDLETIME"}, {"OBJECT", "HELP", "me"}, {"MEMORY", "HELP", "me"}}
		}},
		{weight: 1, build: func(s *source) words {
			return words{"MEMORY", "USAGE", s.key()}.with(s.repeat(0, 2, func() words { return words{"SAMPLES", s.integer()} })...)
		}},
	},
	rules: map[string]rule{
		"OBJECT|ENCODING": func(p pair) bool {
			return slices.Contains(largeEncodings[p.want[0].reply.Str], p.got[0].reply.Str)
		},
		"OBJECT|REFCOUNT": func(p pair) bool { return p.got[0].reply.Int == 1 },
		"MEMORY|USAGE":    func(p pair) bool { return p.got[0].reply.Int > 0 },
		"OBJECT|HELP":     isHelp,
		"MEMORY|HELP":     isHelp,
	},
})

// largeEncodings has what txkv may say in place of each of Redis's compact forms.
// Redis does not look for an integer in a string that it has changed.
var largeEncodings = map[string][]string{
	"embstr": {"raw", "int"}, "raw": {"int"}, "intset": {"hashtable"}, "listpack": {"hashtable", "skiplist"},
}

var _ = register(family{
	outsideBegin: true,
	generators: []generator{
		{weight: 2, build: func(s *source) words { return words{"SLOWLOG", s.pick("GET", "LEN", "RESET", "HELP")} }},
		{weight: 1, build: func(s *source) words { return words{"SLOWLOG", "GET", s.integer()} }},
		{weight: 1, build: func(s *source) words {
			return words{"CLIENT", "UNBLOCK", s.integer()}.with(s.repeat(0, 1, func() words { return words{s.pick("TIMEOUT", "ERROR")} })...)
		}},
		// A mistake made at random could leave a SHUTDOWN that works.
		{weight: 1, build: always("SLOWLOG", "LEN"), then: func(words) []words {
			return []words{{"SHUTDOWN", "ABORT"}, {"SHUTDOWN", "ABORT", "NOW"}, {"SHUTDOWN", "SAVE", "NOSAVE"}, {"SHUTDOWN", "junk"}}
		}},
	},
	// Which commands were slow is a matter of chance.
	rules: map[string]rule{
		"SLOWLOG|GET": func(p pair) bool {
			return !slices.ContainsFunc(p.got[0].reply.Elems, func(e resp.Value) bool { return len(e.Elems) != 6 })
		},
		"SLOWLOG|LEN":  func(p pair) bool { return p.got[0].reply.Int >= 0 },
		"SLOWLOG|HELP": isHelp,
	},
})
