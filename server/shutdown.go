package server

import "github.com/txkv/txkv/server/internal/command"

var shutdownCommands = []connCommand{
	{serve: (*conn).shutdown, Spec: command.Spec{
		Name: "shutdown", Arity: -1, Class: command.Outside, Flags: command.Admin, Group: "server", Syntax: "[NOSAVE | SAVE] [NOW] [FORCE] [ABORT]",
		Summary: "Stops the server cleanly, with no reply. Every commit is kept, whatever the options.",
	}},
}

func (c *conn) shutdown() error {
	if c.multi.open {
		return c.refuseInMulti()
	}
	var save, noSave, hurry, abort bool
	for call, i := &c.call, 1; i < len(call.Args); i++ {
		switch {
		case call.Is(i, "SAVE"):
			save = true
		case call.Is(i, "NOSAVE"):
			noSave = true
		case call.Is(i, "NOW"), call.Is(i, "FORCE"):
			hurry = true
		case call.Is(i, "ABORT"):
			abort = true
		default:
			return command.ErrSyntax
		}
	}
	switch {
	case save && noSave, abort && (save || noSave || hurry):
		return command.ErrSyntax
	case abort:
		return command.Error("ERR No shutdown in progress.")
	case c.server.hooks.Shutdown == nil:
		return command.Error("ERR the program that embeds this server does not allow SHUTDOWN")
	}
	c.server.config.Logger.Info("a client sent SHUTDOWN", "client", c.id)
	c.server.hooks.Shutdown()
	c.cancel(errShutdown)
	return nil
}
