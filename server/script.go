package server

import (
	"context"
	"errors"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/script"
	"github.com/txkv/txkv/txn"
)

var scriptCommands = []entry{
	evalEntry("eval", command.Write, "script", "Runs a Lua script as one transaction, which is rolled back if the script fails."),
	evalEntry("evalsha", command.Write, "sha1", "Is EVAL for a script in the cache."),
	evalEntry("eval_ro", command.ReadOnly, "script", "Runs a Lua script that only reads, on a snapshot."),
	evalEntry("evalsha_ro", command.ReadOnly, "sha1", "Is EVAL_RO for a script in the cache."),
	{Spec: command.Spec{Name: "script", Arity: -2, Group: "scripting", Summary: "Manages scripts."}},
	{serve: (*conn).loadScript, Spec: command.Spec{
		Name: "script|load", Arity: 3, Group: "scripting", Syntax: "script",
		Summary: "Puts a script in the cache, and returns its SHA-1.",
	}},
	{serve: (*conn).scriptsExist, Spec: command.Spec{
		Name: "script|exists", Arity: -3, Group: "scripting", Syntax: "sha1...",
		Summary: "Returns, for each script, 1 if it is in the cache.",
	}},
	{serve: (*conn).flushScripts, Spec: command.Spec{
		Name: "script|flush", Arity: -2, Group: "scripting", Syntax: "[ASYNC | SYNC]",
		Summary: "Empties the cache of scripts.",
	}},
	{serve: (*conn).killScripts, Spec: command.Spec{
		Name: "script|kill", Arity: 2, Group: "scripting",
		Summary: "Stops and rolls back every script that has been running for 100 ms.",
	}},
}

func evalEntry(name string, flags command.Flags, first, summary string) entry {
	return entry{class: data, Spec: command.Spec{
		Name: name, Arity: -3, Flags: flags, Keys: command.Keys{Find: keysOfScript}, Group: "scripting",
		Syntax: first + " numkeys [key...] [arg...]", Summary: summary,
		Run: func(c *command.Call) error { return c.Eval() },
	}}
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

// scriptHost runs the commands of a connection's script.
type scriptHost struct {
	c        *conn
	tx       *txn.Tx
	readOnly bool
}

// eval is all four commands. To the rest of the server a script is one data
// command, so it is locked for, undone and run again like any other.
func (c *conn) eval() error {
	call, database := c.call, c.database
	bySHA := strings.HasPrefix(call.Spec.Name, "evalsha")
	if bySHA && len(call.Args[1]) != script.SHABytes {
		return errNoScript
	}
	keys, args, err := splitScriptArgs(call.Args)
	if err != nil {
		return err
	}
	var s *script.Script
	if !bySHA {
		s, err = c.server.scripts.Compile(call.Args[1])
	} else if s = c.server.scripts.Find(call.Args[1]); s == nil {
		err = errNoScript
	}
	readOnly := call.Spec.Flags&command.Write == 0
	switch {
	case err != nil:
		return err
	case readOnly && s.Declared && !s.NoWrites:
		return command.Error("ERR Can not execute a script with write flag using *_ro command.")
	}
	c.host = scriptHost{c: c, tx: call.Tx, readOnly: readOnly || s.NoWrites}
	err = c.server.scripts.Run(s, keys, args, &c.host, &c.out)
	c.call = call
	c.selectDatabase(database)
	return err
}

// Err lets a script that calls no command notice that it has been cut off.
func (h *scriptHost) Err() error {
	if err := context.Cause(h.c.ctx); err != nil {
		return err
	}
	backstage.Of(h.tx).Fail(nil) // which counts as activity
	return h.tx.Err()
}

// Call builds its reply in the spare room of the connection's output.
func (h *scriptHost) Call(args []string, opts script.CallOptions) ([]byte, error) {
	out := &h.c.out
	start, resp3 := out.Len(), out.RESP3
	out.RESP3 = opts.RESP3
	err := h.run(args, opts.Protected)
	out.RESP3 = resp3
	if err != nil {
		out.Truncate(start)
		// As in EXEC, no program expects to carry on past these.
		if errors.Is(err, txn.ErrDeadlock) || errors.Is(err, txn.ErrLockTimeout) || errors.Is(err, txn.ErrAborted) ||
			errors.Is(err, command.ErrReplyTooBig) || opts.Protected && h.tx.Err() != nil || out.Full() {
			return nil, err
		}
		out.Error(command.Text(err))
	}
	reply := out.Buf[start:]
	out.Truncate(start)
	return reply, nil
}

func (h *scriptHost) run(args []string, protected bool) error {
	c := h.c
	e, err := h.resolve(args)
	if err != nil {
		return err
	}
	run := func() error {
		if e.class != data {
			return c.runOneQueued(h.tx, &queued{entry: e, args: args})
		}
		c.call.Spec, c.call.Args, c.call.Database = &e.Spec, args, c.database
		return c.runHandler(h.tx.In(c.database), e.Flags&command.Write != 0)
	}
	if protected || e.Flags&command.Blocking != 0 {
		return h.tx.Try(run)
	}
	return run()
}

func (h *scriptHost) resolve(args []string) (*entry, error) {
	switch e, err := h.c.server.commands.resolve(args); {
	case e == nil:
		return nil, command.Error("ERR Unknown Redis command called from script")
	case err != nil:
		return nil, command.Error("ERR Wrong number of args calling Redis command from script")
	case !e.scriptable():
		return nil, command.Error("ERR This Redis command is not allowed from script")
	case h.readOnly && (e.Flags&command.Write != 0 || e.Name == "publish"):
		return nil, command.Error("ERR Write commands are not allowed from read-only scripts.")
	default:
		return e, nil
	}
}

// scriptable leaves out whatever a rollback would not undo, such as COUNTER ADD:
// a script that is run again may take another path, and could not be given the
// same replies.
func (e *entry) scriptable() bool {
	if e.class == data {
		return e.Group != "scripting"
	}
	switch parent, _, _ := strings.Cut(e.Name, "|"); parent {
	case "ping", "echo", "time", "select", "info", "command", "pubsub":
		return true
	}
	return false
}

func (c *conn) loadScript() error {
	s, err := c.server.scripts.Load(c.call.Args[2])
	if err == nil {
		c.out.BulkString(s.SHA)
	}
	return err
}

func (c *conn) scriptsExist() error {
	c.out.Array(len(c.call.Args) - 2)
	for _, sha := range c.call.Args[2:] {
		c.out.Bool(c.server.scripts.Find(sha) != nil)
	}
	return nil
}

func (c *conn) flushScripts() error {
	if words := len(c.call.Args); words > 3 || words == 3 && !c.call.Is(2, "SYNC") && !c.call.Is(2, "ASYNC") {
		return command.Error("ERR SCRIPT FLUSH only support SYNC|ASYNC option")
	}
	c.server.scripts.Flush()
	c.out.OK()
	return nil
}

func (c *conn) killScripts() error {
	if !c.server.scripts.Kill() {
		return command.Error("NOTBUSY No scripts in execution right now.")
	}
	c.out.OK()
	return nil
}
