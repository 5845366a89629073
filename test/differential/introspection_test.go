package differential

import (
	"maps"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/resp"
)

var _ = register(family{
	outsideBegin: true,
	generators: []generator{
		{weight: 1, build: func(s *source) words {
			return words{"COMMAND", s.pick("INFO", "DOCS"), s.commandName(), s.commandName()}
		}},
		{weight: 1, build: describeTable},
		{weight: 2, build: findKeys},
		{weight: 2, build: func(s *source) words { return words{"INFO", s.pick("keyspace", "KEYSPACE", "nosuch")} }},
		{weight: 2, build: func(s *source) words {
			if s.oneIn(4) {
				return words{"CONFIG", "HELP"}
			}
			return words{"CONFIG", "GET"}.with(s.repeat(1, 2, func() words {
				return words{s.pick("databases", "DataBases", "maxmemory-policy", "save", "proto-max-bulk-*", "nosuch")}
			})...)
		}},
	},
	rules: map[string]rule{
		"COMMAND":       func(p pair) bool { return len(p.got[0].command) == 1 && sameSignatures(p) },
		"COMMAND|INFO":  sameSignatures,
		"COMMAND|DOCS":  sameDocumented,
		"COMMAND|COUNT": func(p pair) bool { return p.got[0].reply.Int > 0 },
		"COMMAND|LIST":  sameListed,
		"COMMAND|HELP":  isHelp,
		"CONFIG|HELP":   isHelp,
		"CONFIG|GET": func(p pair) bool {
			got, want := p.got[0].reply, p.want[0].reply
			return len(got.Elems) == len(want.Elems) && maps.EqualFunc(fields(got), fields(want), same)
		},
		"INFO": sameKeyspace,
	},
})

func (s *source) commandName() string {
	return s.pick("get", "SET", "mset", "copy", "lcs", "expire", "watch", "ping", "client|id", "nosuch")
}

func describeTable(s *source) words {
	switch s.IntN(8) {
	case 0:
		return words{"COMMAND"}
	case 1:
		return words{"COMMAND", "LIST"}
	case 2, 3:
		return words{"COMMAND", "LIST", "FILTERBY", s.pick("PATTERN", "PATTERN", "MODULE", "OTHER"), s.pick("get*", "MSET*", "nosuch")}
	default:
		return words{"COMMAND", s.pick("COUNT", "HELP")}
	}
}

func findKeys(s *source) words {
	step := s.steps(dataFamilies, 1)[0]
	return words{"COMMAND", "GETKEYS"}.with(step[s.IntN(len(step))]...)
}

// fields takes a map in either protocol.
func fields(v resp.Value) map[string]resp.Value {
	byName := map[string]resp.Value{}
	for i := 1; i < len(v.Elems); i += 2 {
		byName[v.Elems[i-1].Str] = v.Elems[i]
	}
	return byName
}

// sameSignatures compares the arity and key positions of each command that both
// describe. Flags and categories say how a server works inside, and may differ.
func sameSignatures(p pair) bool {
	signatures := func(reply resp.Value) map[string][4]int64 {
		byName := map[string][4]int64{}
		for _, c := range reply.Elems {
			if e := c.Elems; len(e) == 10 {
				byName[e[0].Str] = [4]int64{e[1].Int, e[3].Int, e[4].Int, e[5].Int}
			}
		}
		return byName
	}
	got, want := signatures(p.got[0].reply), signatures(p.want[0].reply)
	if len(p.got[0].command) > 2 {
		return len(p.got[0].reply.Elems) == len(p.want[0].reply.Elems) && maps.Equal(got, want)
	}
	delete(got, "multi") // which in txkv also takes ATOMIC
	maps.DeleteFunc(got, func(name string, _ [4]int64) bool { _, shared := want[name]; return !shared })
	maps.DeleteFunc(want, func(name string, _ [4]int64) bool { _, shared := got[name]; return !shared })
	return len(got) > 0 && maps.Equal(got, want)
}

// sameDocumented leaves the wording to each server.
func sameDocumented(p pair) bool {
	return maps.EqualFunc(fields(p.got[0].reply), fields(p.want[0].reply), func(got, want resp.Value) bool {
		return got.Kind == want.Kind && fields(got)["summary"].Str != "" && same(fields(got)["group"], fields(want)["group"])
	})
}

// sameListed leaves the whole list to TestEverySharedCommandIsGenerated. Of a
// filtered one, txkv may lack some commands.
func sameListed(p pair) bool {
	got, want := p.got[0].reply.Elems, p.want[0].reply.Elems
	return len(got) > 0 && (len(p.got[0].command) == 2 || !slices.ContainsFunc(got, func(name resp.Value) bool {
		return !slices.ContainsFunc(want, func(other resp.Value) bool { return same(name, other) })
	}))
}

// sameKeyspace compares how many keys each database has. txkv counts the committed
// ones, so inside an EXEC it differs from Redis on purpose.
func sameKeyspace(p pair) bool {
	if p.got[0].inExec {
		return strings.Contains(p.got[0].reply.Str, "# Keyspace") && strings.Contains(p.want[0].reply.Str, "# Keyspace")
	}
	sizes := func(info resp.Value) (lines []string) {
		_, section, _ := strings.Cut(info.Str, "# Keyspace")
		for line := range strings.Lines(section) {
			size, _, _ := strings.Cut(line, ",")
			lines = append(lines, size)
		}
		return lines
	}
	want := sizes(p.want[0].reply)
	return want != nil && slices.Equal(sizes(p.got[0].reply), want)
}
