package server

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/glob"
	"github.com/txkv/txkv/txn"
)

var configCommands = []entry{
	{Spec: command.Spec{Name: "config", Arity: -2, Group: "server", Summary: "Works on the server's settings."}},
	{serve: (*conn).configGet, Spec: command.Spec{
		Name: "config|get", Arity: -3, Flags: command.Admin, Group: "server", Syntax: "parameter...",
		Summary: "Returns the settings whose names match any of the patterns.",
	}},
	{serve: (*conn).configSet, Spec: command.Spec{
		Name: "config|set", Arity: -4, Flags: command.Admin, Group: "server", Syntax: "(parameter value)...",
		Summary: "Changes all of these settings or none, until the server stops.",
	}},
}

// liveConfig is the part of a Config that may change. It is replaced whole.
type liveConfig struct {
	access
	maxClients int
	settings   map[string]string
}

// Reconfigure puts settings in force, with config's Password, Unprotected and
// MaxClients. It ignores config's other fields. No client is logged out or dropped.
func (s backstageServer) Reconfigure(config Config, settings backstage.Settings) {
	s.live.Store(&liveConfig{newAccess(&config), cmp.Or(config.MaxClients, defaultMaxClients), maps.Clone(settings.Reported)})
	s.slow.configure(*cmp.Or(settings.SlowLog, &defaultSlowLog))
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
	live := s.live.Load()
	maps.Copy(all, live.settings)
	all["maxclients"] = strconv.Itoa(live.maxClients)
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

func (c *conn) configSet() error {
	switch {
	case len(c.call.Args)%2 != 0:
		return command.ErrSyntax
	case c.server.hooks.ConfigSet == nil:
		return command.Error("ERR the program that embeds this server does not allow CONFIG SET")
	}
	words := make([]string, len(c.call.Args)-2)
	for i := range words {
		words[i] = strings.Clone(c.call.Args[i+2]) // they outlive the input buffer
	}
	if err := c.server.hooks.ConfigSet(words); err != nil {
		return command.Error("ERR " + err.Error())
	}
	c.out.OK()
	return nil
}
