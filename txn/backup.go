package txn

import (
	"context"
	"encoding/binary"
	"io"

	"github.com/txkv/txkv/wal"
)

// Backup writes one durable snapshot of every database to w, for [Restore]: keys
// and their deadlines, ledgers, counters and transfer ids. It holds up no writer,
// and needs memory only for the largest string or member.
func (db *DB) Backup(ctx context.Context, w io.Writer) error {
	b := backupWriter{blocks: blockWriter{ctx: ctx, to: w}}
	err := db.View(ctx, func(tx *Tx) error {
		seq, err := tx.snapshotSeq()
		if err != nil {
			return err
		}
		// With SyncEverySecond, a snapshot sees commits that a crash could undo.
		if err := db.waitDurable(seq); err != nil {
			return err
		}
		if err := b.blocks.writeHeader(); err != nil {
			return err
		}
		for database := range Databases {
			for k := range kinds {
				if err := b.writeSpace(tx, spaceOf(database, k)); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.blocks.finish()
}

func (tx *Tx) snapshotSeq() (_ uint64, err error) {
	t, err := tx.enter()
	if err != nil {
		return 0, err
	}
	defer t.leave(&err)
	return t.snap.Seq(), nil
}

// backupWriter fills a backup's blocks with rows, as they are stored. Each is its
// space, and then its key and its value, each after its length as a uvarint.
//
// They are in order of space and key, except that a collection's members follow
// it. Collections are numbered afresh, from 1. That lets a reader see that no row
// or id is repeated while remembering only the last.
type backupWriter struct {
	blocks      blockWriter
	collections int64
	head, value []byte
}

func (b *backupWriter) writeSpace(tx *Tx, s space) error {
	for e, err := range tx.rangeIn(s, Range{}) {
		if err == nil {
			err = b.writeEntry(s, e.key, e.value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *backupWriter) writeEntry(s space, key string, v value) error {
	c := v.collection()
	if c != nil {
		b.collections++
		v.n = b.collections
	}
	b.value = appendValue(b.value[:0], v)
	if err := b.writeRow(wal.Effect{Space: byte(s), Key: key, Value: b.value}); err != nil || c == nil {
		return err
	}
	for it := range c.all() {
		var e wal.Effect
		e, b.value = memberRow{v.n, it.serial, it.member}.effect(b.value)
		if err := b.writeRow(e); err != nil {
			return err
		}
	}
	return nil
}

func (b *backupWriter) writeRow(e wal.Effect) error {
	b.head = binary.AppendUvarint(append(b.head[:0], e.Space), uint64(len(e.Key)))
	b.head = binary.AppendUvarint(append(b.head, e.Key...), uint64(len(e.Value)))
	if err := b.blocks.write(b.head); err != nil {
		return err
	}
	return b.blocks.write(e.Value)
}
