package server

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/txkv/txkv/internal/command"
	"github.com/txkv/txkv/internal/glob"
	"github.com/txkv/txkv/txn"
)

var configCommands = []entry{
	{Spec: command.Spec{Name: "config", Arity: -2, Group: "server", Summary: "Works on the server's settings."}},
	{serve: (*conn).configGet, Spec: command.Spec{
		Name: "config|get", Arity: -3, Flags: command.Admin, Group: "server", Syntax: "parameter...",
		Summary: "Returns the settings whose names match any of the patterns.",
	}},
}

// settings returns a copy of the settings in force. Every report of them comes
// through here.
func (s *Server) settings() map[string]string {
	// Tools ask for these, which Redis can change and txkv cannot.
	all := map[string]string{
		"databases":        strconv.Itoa(txn.Databases),
		"maxmemory-policy": "noeviction",
		"save":             "", // there are no snapshot files
		"timeout":          "0",
	}
	maps.Copy(all, s.config.Settings)
	all["maxclients"] = strconv.Itoa(s.config.MaxClients)
	all["proto-max-bulk-len"] = strconv.FormatInt(s.config.MaxBulkBytes, 10)
	all["slowlog-log-slower-than"] = strconv.FormatInt(time.Duration(s.slow.threshold.Load()).Microseconds(), 10)
	all["slowlog-max-len"] = strconv.FormatInt(s.slow.maxLen.Load(), 10)
	return all
}

func (c *conn) configGet() error {
	settings := c.server.settings()
	names := slices.Sorted(maps.Keys(settings))
	start, found := c.out.Len(), 0
	for _, pattern := range c.call.Args[2:] {
		isGlob := strings.ContainsAny(pattern, "*?[")
		for _, name := range names {
			value, unreported := settings[name]
			if !unreported || !glob.MatchFold(pattern, name) || !isGlob && len(pattern) != len(name) {
				continue
			}
			delete(settings, name)
			if !isGlob {
				name = pattern // Redis keeps the client's spelling
			}
			c.textField(name, value)
			found++
		}
	}
	c.out.InsertMap(start, found)
	return nil
}
