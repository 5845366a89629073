// Package scripts has EVAL and SCRIPT.
package scripts

import (
	"strings"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/script"
)

type family struct{ engine *script.Engine }

// Commands declares the family.
func Commands(engine *script.Engine) []command.Spec {
	f := family{engine}
	return []command.Spec{
		f.evalSpec("eval", command.Write, "script", "Runs a Lua script as one transaction, which is rolled back if the script fails."),
		f.evalSpec("evalsha", command.Write, "sha1", "Is EVAL for a script in the cache."),
		f.evalSpec("eval_ro", command.ReadOnly, "script", "Runs a Lua script that only reads, on a snapshot."),
		f.evalSpec("evalsha_ro", command.ReadOnly, "sha1", "Is EVAL_RO for a script in the cache."),
		{Name: "script", Arity: -2, Group: "scripting", Summary: "Manages scripts."},
		{
			Name: "script|load", Arity: 3, Group: "scripting", Syntax: "script",
			Summary: "Puts a script in the cache, and returns its SHA-1.",
			Class:   command.Plain, Run: f.loadScript,
		},
		{
			Name: "script|exists", Arity: -3, Group: "scripting", Syntax: "sha1...",
			Summary: "Returns, for each script, 1 if it is in the cache.",
			Class:   command.Plain, Run: f.scriptsExist,
		},
		{
			Name: "script|flush", Arity: -2, Group: "scripting", Syntax: "[ASYNC | SYNC]",
			Summary: "Empties the cache of scripts.",
			Class:   command.Plain, Run: f.flushScripts,
		},
		{
			Name: "script|kill", Arity: 2, Group: "scripting",
			Summary: "Stops and rolls back every script that has been running for 100 ms.",
			Class:   command.Plain, Run: f.killScripts,
		},
	}
}

func (f family) evalSpec(name string, flags command.Flags, first, summary string) command.Spec {
	return command.Spec{
		Name: name, Arity: -3, Flags: flags, Keys: command.Keys{Find: keysOfScript}, Group: "scripting",
		Syntax: first + " numkeys [key...] [arg...]", Summary: summary, Run: f.eval,
	}
}

const errNoScript = command.Error("NOSCRIPT No matching script. Please use EVAL.")

func splitScriptArgs(args []string) (keys, rest []string, err error) {
	switch n, ok := number.ParseInt(args[2]); {
	case !ok:
		return nil, nil, command.ErrNotInteger
	case n > int64(len(args)-3):
		return nil, nil, command.Error("ERR Number of keys can't be greater than number of args")
	case n < 0:
		return nil, nil, command.Error("ERR Number of keys can't be negative")
	default:
		return args[3 : 3+n], args[3+n:], nil
	}
}

func keysOfScript(args []string) []string {
	if keys, _, err := splitScriptArgs(args); err == nil {
		return keys
	}
	return nil
}

// eval is all four commands.
func (f family) eval(c *command.Call) error {
	bySHA := strings.HasPrefix(c.Spec.Name, "evalsha")
	if bySHA && len(c.Args[1]) != script.SHABytes {
		return errNoScript
	}
	keys, args, err := splitScriptArgs(c.Args)
	if err != nil {
		return err
	}
	var s *script.Script
	if !bySHA {
		s, err = f.engine.Compile(c.Args[1])
	} else if s = f.engine.Find(c.Args[1]); s == nil && f.engine.HasEvicted() {
		err = command.LimitError(errNoScript) // Redis might still have had it
	} else if s == nil {
		err = errNoScript
	}
	readOnly := c.Spec.Flags&command.Write == 0
	switch {
	case err != nil:
		return err
	case readOnly && s.Declared && !s.NoWrites:
		return command.Error("ERR Can not execute a script with write flag using *_ro command.")
	}
	c.Host.BeginScript(readOnly || s.NoWrites)
	defer c.Host.EndScript()
	return f.engine.Run(s, keys, args, c.Host, c.Out)
}

func (f family) loadScript(c *command.Call) error {
	s, err := f.engine.Load(c.Args[2])
	if err == nil {
		c.Out.BulkString(s.SHA)
	}
	return err
}

func (f family) scriptsExist(c *command.Call) error {
	c.Out.Array(len(c.Args) - 2)
	for _, sha := range c.Args[2:] {
		c.Out.Bool(f.engine.Find(sha) != nil)
	}
	return nil
}

func (f family) flushScripts(c *command.Call) error {
	if words := len(c.Args); words > 3 || words == 3 && !c.Is(2, "SYNC") && !c.Is(2, "ASYNC") {
		return command.Error("ERR SCRIPT FLUSH only support SYNC|ASYNC option")
	}
	f.engine.Flush()
	c.Out.OK()
	return nil
}

func (f family) killScripts(c *command.Call) error {
	if !f.engine.Kill() {
		return command.Error("NOTBUSY No scripts in execution right now.")
	}
	c.Out.OK()
	return nil
}
