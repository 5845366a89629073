// Package config is CONFIG.
package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/glob"
)

type family struct {
	settings func() map[string]string
	change   func(namesAndValues []string) error
}

// Commands declares the family. settings must return a copy.
func Commands(settings func() map[string]string, change func(namesAndValues []string) error) []command.Spec {
	f := family{settings, change}
	return []command.Spec{
		{Name: "config", Arity: -2, Group: "server", Summary: "Works on the server's settings."},
		{
			Name: "config|get", Arity: -3, Flags: command.Admin, Group: "server", Syntax: "parameter...",
			Summary: "Returns the settings whose names match any of the patterns.",
			Class:   command.Plain, Run: f.get,
		},
		{
			Name: "config|set", Arity: -4, Flags: command.Admin, Group: "server", Syntax: "(parameter value)...",
			Summary: "Changes all of these settings or none, until the server stops.",
			Class:   command.Plain, Run: f.set,
		},
	}
}

func (f family) get(c *command.Call) error {
	settings := f.settings()
	names := slices.Sorted(maps.Keys(settings))
	start, found := c.Out.Len(), 0
	for _, pattern := range c.Args[2:] {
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
			c.Out.TextField(name, value)
			found++
		}
	}
	c.Out.InsertMap(start, found)
	return nil
}

func (f family) set(c *command.Call) error {
	if len(c.Args)%2 != 0 {
		return command.ErrSyntax
	}
	words := make([]string, len(c.Args)-2)
	for i := range words {
		words[i] = strings.Clone(c.Args[i+2]) // they outlive the input buffer
	}
	if err := f.change(words); err != nil {
		return command.Error("ERR " + err.Error())
	}
	c.Out.OK()
	return nil
}
