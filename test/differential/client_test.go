package differential

import (
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/resp"
)

var _ = register(family{
	outsideBegin: true,
	generators: []generator{
		{weight: 4, build: func(s *source) words { return words{"CLIENT", s.pick("ID", "GETNAME", "GETNAME", "INFO", "HELP")} }},
		{weight: 2, build: func(s *source) words { return words{"CLIENT", "SETNAME", s.clientName()} }},
		{weight: 1, build: func(s *source) words { return words{"CLIENT", "NO-EVICT", s.pick("ON", "OFF", "YES")} }},
		{weight: 2, build: listClients},
		{weight: 2, build: killNobody},
	},
	rules: map[string]rule{
		"CLIENT|ID":   func(p pair) bool { return p.got[0].reply.Int > 0 },
		"CLIENT|INFO": sameClient,
		// Connections that have just been closed may still be listed.
		"CLIENT|LIST": func(p pair) bool {
			return strings.HasPrefix(p.got[0].reply.Str, "id=") && strings.HasPrefix(p.want[0].reply.Str, "id=")
		},
		"CLIENT|HELP": isHelp,
	},
})

// unusedID is beyond the number of connections that any run makes.
const unusedID = "9223372036854775807"

func (s *source) clientType() string {
	return s.pick("NORMAL", "NORMAL", "MASTER", "REPLICA", "SLAVE", "PUBSUB", "OTHER")
}

func listClients(s *source) words {
	switch s.IntN(3) {
	case 0:
		return words{"CLIENT", "LIST", "TYPE", s.clientType()}
	case 1:
		return words{"CLIENT", "LIST", "ID", unusedID, s.pick("0", "-1", s.notInteger())}
	default:
		return words{"CLIENT", "LIST"}
	}
}

// killNobody always has a filter that no connection passes, since the servers
// number their connections differently.
func killNobody(s *source) words {
	if s.oneIn(4) {
		return words{"CLIENT", "KILL", "nowhere"}
	}
	return words{"CLIENT", "KILL", s.pick("ADDR", "LADDR"), "nowhere"}.with(s.repeat(0, 2, func() words {
		switch s.IntN(4) {
		case 0:
			return words{"ID", s.integer()}
		case 1:
			return words{"TYPE", s.clientType()}
		case 2:
			return words{"USER", s.user()}
		default:
			return words{"SKIPME", s.pick("YES", "NO", "MAYBE")}
		}
	})...)
}

// sameClient compares the fields that follow from the commands sent.
func sameClient(p pair) bool {
	settings := func(line resp.Value) []string {
		return slices.DeleteFunc(strings.Fields(line.Str), func(field string) bool {
			name, _, _ := strings.Cut(field, "=")
			return !slices.Contains([]string{"name", "db", "sub", "psub", "user", "resp"}, name)
		})
	}
	return slices.Equal(settings(p.got[0].reply), settings(p.want[0].reply))
}

// isHelp leaves the wording to each server.
func isHelp(p pair) bool {
	lines := p.got[0].reply.Elems
	return len(lines) > 1 && strings.HasPrefix(lines[0].Str, p.got[0].command.name()+" <subcommand>") &&
		!slices.ContainsFunc(lines, func(line resp.Value) bool { return line.Kind != resp.Simple })
}
