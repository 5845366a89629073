package server

import (
	"cmp"
	"errors"
	"maps"
	"strconv"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

// liveConfig is the part of a Config that may change. It is replaced whole.
type liveConfig struct {
	access
	maxClients int
	settings   map[string]string
}

// Reconfigure puts settings in force, with config's Password, Unprotected and
// MaxClients. It ignores config's other fields. No client is logged out or dropped.
func (s backstageServer) Reconfigure(config Config, settings backstage.Settings) {
	s.live.Store(&liveConfig{newAccess(&config, settings.PasswordDigests), cmp.Or(config.MaxClients, defaultMaxClients), maps.Clone(settings.Reported)})
	s.slow.Configure(settings.SlowLog)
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
	live, slow := s.live.Load(), s.slow.Settings()
	maps.Copy(all, live.settings)
	all["maxclients"] = strconv.Itoa(live.maxClients)
	all["proto-max-bulk-len"] = strconv.FormatInt(s.config.MaxBulkBytes, 10)
	all["slowlog-log-slower-than"] = strconv.FormatInt(slow.Threshold.Microseconds(), 10)
	all["slowlog-max-len"] = strconv.FormatInt(slow.MaxLen, 10)
	return all
}

func (s *Server) changeSettings(namesAndValues []string) error {
	if s.hooks.ConfigSet == nil {
		return errors.New("the program that embeds this server does not allow CONFIG SET")
	}
	return s.hooks.ConfigSet(namesAndValues)
}
