package server

import (
	"errors"
	"fmt"
	"iter"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
)

var backupCommands = []connCommand{
	{serve: (*conn).readBackup, Spec: command.Spec{
		Name: "backup", Arity: 2, Class: command.Outside, Flags: command.Admin, Group: "server", Syntax: "offset",
		Summary: "Returns the next piece of a backup, or nil after the last. Offset 0 takes a new snapshot.",
	}},
}

var errBackupDropped = errors.New("the client gave up the backup")

// backup is a call of [txn.DB.Backup] that is suspended in a Write until the
// client asks for more, so that the server holds one piece at a time.
type backup struct {
	next   func() ([]byte, error, bool) // nil if none is under way
	stop   func()
	offset int64
}

// pieceWriter hands each Write to the loop over a backup's pieces.
type pieceWriter func([]byte, error) bool

func (yield pieceWriter) Write(piece []byte) (int, error) {
	if !yield(piece, nil) {
		return 0, errBackupDropped
	}
	return len(piece), nil
}

// readBackup takes an offset so that a client which reconnects, or repeats a
// request, cannot splice two snapshots or miss a piece.
func (c *conn) readBackup() error {
	if c.multi.open {
		return c.multi.spoil(command.Error("ERR BACKUP inside MULTI is not allowed"))
	}
	offset, err := c.call.Int(1)
	if err == nil && offset == 0 {
		err = c.beginBackup()
	}
	switch {
	case err != nil:
		return err
	case c.backup.next == nil:
		return command.Error("ERR this connection has no backup under way; start one with BACKUP 0")
	case offset != c.backup.offset:
		return command.Error(fmt.Sprintf("ERR this connection's backup is at offset %d", c.backup.offset))
	}
	piece, err, more := c.backup.next()
	if err != nil || !more {
		c.endBackup()
		c.out.Null()
		return err
	}
	c.backup.offset += int64(len(piece))
	c.out.Bulk(piece)
	return nil
}

func (c *conn) beginBackup() error {
	c.endBackup()
	// The snapshot is not the session's, so it sees this pipeline's writes only
	// once they are durable.
	if err := backstage.Of(c.server.db).WaitDurable(backstage.Of(c.session).Owed()); err != nil {
		return err
	}
	c.backup.next, c.backup.stop = iter.Pull2(func(yield func([]byte, error) bool) {
		if err := c.server.db.Backup(c.ctx, pieceWriter(yield)); err != nil && !errors.Is(err, errBackupDropped) {
			yield(nil, err)
		}
	})
	return nil
}

// endBackup closes the snapshot, if there is one.
func (c *conn) endBackup() {
	if c.backup.stop != nil {
		c.backup.stop()
	}
	c.backup = backup{}
}
