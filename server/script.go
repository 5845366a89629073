package server

import (
	"context"
	"errors"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// scriptHost runs the commands of a connection's script. To the rest of the server
// a script is one data command, so it is locked for, undone and run again like any other.
type scriptHost struct {
	c        *conn
	tx       *txn.Tx
	readOnly bool
	written  int64        // by the transaction, before the script
	outer    command.Call // the EVAL, which the script's own commands replace
}

func (h *scriptHost) BeginScript(readOnly bool) {
	h.tx, h.readOnly, h.outer = h.c.call.Tx, readOnly, h.c.call
	h.written = backstage.Of(h.tx).WrittenBytes()
	backstage.Of(h.tx).Freeze()
	h.c.keys = h.outer.Spec.Keys.Append(h.c.keys[:0], h.outer.Args)
	backstage.Of(h.tx).KeepAlive(h.c.keys...)
}

func (h *scriptHost) EndScript() {
	backstage.Of(h.tx).Thaw()
	h.c.call = h.outer
	h.c.selectDatabase(h.outer.Database)
	h.outer.Args = nil
}

func (h *scriptHost) WrittenBytes() int { return int(backstage.Of(h.tx).WrittenBytes() - h.written) }

func (h *scriptHost) HasCommand(args []string) bool {
	spec, _ := h.c.server.commands.Resolve(args)
	return spec != nil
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
func (h *scriptHost) Call(args []string, opts command.CallOptions) ([]byte, error) {
	out := &h.c.out
	start, resp3 := out.Len(), out.RESP3
	out.RESP3 = opts.RESP3
	err := h.run(args, opts.Protected)
	out.RESP3 = resp3
	if err != nil {
		out.Truncate(start)
		// As in EXEC, no program expects to carry on past these.
		if command.IsLimit(err) || errors.Is(err, txn.ErrDeadlock) || errors.Is(err, txn.ErrAborted) ||
			errors.Is(err, txn.ErrDuplicate) || opts.Protected && h.tx.Err() != nil || out.Full() {
			return nil, err
		}
		out.Error(command.Text(err))
	}
	reply := out.Since(start)
	out.Truncate(start)
	return reply, nil
}

func (h *scriptHost) run(args []string, protected bool) error {
	c := h.c
	spec, err := h.resolve(args)
	if err != nil {
		return err
	}
	run := func() error {
		if spec.Class != command.Data {
			return c.runOneQueued(h.tx, &queued{spec: spec, args: args})
		}
		c.call.Spec, c.call.Args, c.call.Database = spec, args, c.database
		return c.runHandler(h.tx.In(c.database), spec.Flags&command.Write != 0)
	}
	if protected || spec.Flags&command.Blocking != 0 {
		return h.tx.Try(run)
	}
	return run()
}

func (h *scriptHost) resolve(args []string) (*command.Spec, error) {
	switch spec, err := h.c.server.commands.Resolve(args); {
	case spec == nil:
		return nil, command.ErrScriptUnknown
	case err != nil:
		return nil, command.ErrScriptArity
	case !scriptable(spec):
		return nil, command.ErrScriptForbidden
	case h.readOnly && (spec.Flags&command.Write != 0 || spec.Name == "publish"):
		return nil, command.ErrScriptReadOnly
	default:
		return spec, nil
	}
}

// scriptable leaves out whatever a rollback would not undo, such as COUNTER ADD:
// a script that is run again may take another path, and could not be given the
// same replies.
func scriptable(spec *command.Spec) bool {
	if spec.Class == command.Data {
		return spec.Group != "scripting"
	}
	switch parent, _, _ := strings.Cut(spec.Name, "|"); parent {
	case "ping", "echo", "time", "select", "info", "command", "pubsub":
		return true
	}
	return false
}
