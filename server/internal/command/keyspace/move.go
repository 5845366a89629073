package keyspace

import (
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

const (
	errNoKey   = command.Error("ERR no such key")
	errSameKey = command.Error("ERR source and destination objects are the same")
)

// destination is where a command puts the key that is its first argument.
type destination struct {
	database int
	key      string
	replace  bool
}

func (d destination) isSource(c *command.Call) bool {
	return d.database == c.Database && d.key == c.Args[1]
}

// accepts reports whether source is present and may be put at d.
func (d destination) accepts(tx *txn.Tx, source txn.Entry) (bool, error) {
	if !source.Exists() || d.replace {
		return source.Exists(), nil
	}
	// A key in another database is not locked yet, and two commands that both
	// read it under a shared lock would deadlock when they came to write it.
	tx = tx.In(d.database)
	if err := tx.Lock(txn.LockOptions{}, d.key); err != nil {
		return false, err
	}
	old, err := tx.Lookup(d.key)
	return err == nil && !old.Exists(), err
}

func (d destination) moveFrom(tx *txn.Tx, source txn.Entry) (moved bool, err error) {
	if ok, err := d.accepts(tx, source); !ok {
		return false, err
	}
	return tx.Move(source.Key(), d.database, d.key)
}

func rename(c *command.Call) error {
	_, err := renameTo(c, destination{database: c.Database, key: c.Args[2], replace: true})
	c.Out.OK()
	return err
}

func renameIfAbsent(c *command.Call) error {
	moved, err := renameTo(c, destination{database: c.Database, key: c.Args[2]})
	c.Out.Bool(moved)
	return err
}

func renameTo(c *command.Call, to destination) (moved bool, err error) {
	switch source, err := c.Tx.Lookup(c.Args[1]); {
	case err != nil:
		return false, err
	case !source.Exists():
		return false, errNoKey
	case to.isSource(c):
		return false, nil
	default:
		return to.moveFrom(c.Tx, source)
	}
}

func move(c *command.Call) (err error) {
	to := destination{key: c.Args[1]}
	if to.database, err = command.ParseDatabase(c.Args[2]); err != nil {
		return err
	}
	if to.isSource(c) {
		return errSameKey
	}
	source, err := c.Tx.Lookup(c.Args[1])
	if err != nil {
		return err
	}
	moved, err := to.moveFrom(c.Tx, source)
	c.Out.Bool(moved)
	return err
}

func copyKey(c *command.Call) (err error) {
	to := destination{database: c.Database, key: c.Args[2]}
	for i := 3; i < len(c.Args); i++ {
		switch {
		case c.Is(i, "REPLACE"):
			to.replace = true
		case c.Is(i, "DB") && i+1 < len(c.Args):
			i++
			if to.database, err = command.ParseDatabase(c.Args[i]); err != nil {
				return err
			}
		default:
			return command.ErrSyntax
		}
	}
	if to.isSource(c) {
		return errSameKey
	}
	source, err := c.Tx.Lookup(c.Args[1])
	if err != nil {
		return err
	}
	ok, err := to.accepts(c.Tx, source)
	c.Out.Bool(ok)
	if !ok {
		return err
	}
	return backstage.Of(c.Tx.In(to.database)).Put(to.key, source)
}
