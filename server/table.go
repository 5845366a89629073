package server

import (
	"slices"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/bank"
	"github.com/txkv/txkv/server/internal/command/catalog"
	"github.com/txkv/txkv/server/internal/command/clock"
	"github.com/txkv/txkv/server/internal/command/config"
	"github.com/txkv/txkv/server/internal/command/counters"
	"github.com/txkv/txkv/server/internal/command/hashes"
	"github.com/txkv/txkv/server/internal/command/info"
	"github.com/txkv/txkv/server/internal/command/keyspace"
	"github.com/txkv/txkv/server/internal/command/lists"
	"github.com/txkv/txkv/server/internal/command/locks"
	"github.com/txkv/txkv/server/internal/command/messages"
	"github.com/txkv/txkv/server/internal/command/retries"
	"github.com/txkv/txkv/server/internal/command/scripts"
	"github.com/txkv/txkv/server/internal/command/sets"
	"github.com/txkv/txkv/server/internal/command/slowlog"
	"github.com/txkv/txkv/server/internal/command/strs"
	"github.com/txkv/txkv/server/internal/command/zsets"
)

// connCommand is a command that works on the connection itself.
type connCommand struct {
	command.Spec
	// serve finds its arguments in c.call.
	serve func(c *conn) error
}

// buildTable is the one list of what the server can do.
func (s *Server) buildTable() {
	s.commands, s.onConn = make(command.Table), make(map[*command.Spec]func(*conn) error)
	families := slices.Concat(
		strs.Commands, hashes.Commands, lists.Commands, sets.Commands, zsets.Commands,
		keyspace.Commands, keyspace.ObjectCommands, bank.Commands, counters.Commands, clock.Commands, retries.Commands,
		locks.Commands(s.db), messages.Commands(s.broker), scripts.Commands(s.scripts),
		info.Commands(s.db, s.describe), config.Commands(s.settings, s.changeSettings),
		slowlog.Commands(&s.slow), catalog.Commands(s.commands),
	)
	for i := range families {
		s.commands.Add(&families[i])
	}
	own := slices.Concat(
		connectionCommands, clientCommands, transactionCommands, multiCommands,
		subscriptionCommands, backupCommands, shutdownCommands,
	)
	for i := range own {
		s.commands.Add(&own[i].Spec)
		s.onConn[&own[i].Spec] = own[i].serve
	}
}

// carryOut runs the command in c.call, leaving transactions and locks to the caller.
func (c *conn) carryOut() error {
	if run := c.call.Spec.Run; run != nil {
		return run(&c.call)
	}
	return c.server.onConn[c.call.Spec](c)
}
