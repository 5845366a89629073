package txn

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/txkv/txkv/txn/internal/backupfile"
	"github.com/txkv/txkv/txn/internal/clock"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// Backup writes one durable snapshot of every database to w, for [Restore]: keys
// and their deadlines, ledgers, counters and ids. It holds up no writer,
// and needs memory only for the largest string or member.
func (db *DB) Backup(ctx context.Context, w io.Writer) error {
	var b *backupfile.Writer
	err := db.View(ctx, func(tx *Tx) error {
		seq, err := tx.snapshotSeq()
		if err != nil {
			return err
		}
		// With SyncEverySecond, a snapshot sees commits that a crash could undo.
		if err := db.waitDurable(seq); err != nil {
			return err
		}
		if b, err = backupfile.NewWriter(ctx, w); err != nil {
			return err
		}
		for database := range Databases {
			for k := range table.Kinds {
				if err := tx.backUp(b, table.SpaceOf(database, k)); err != nil {
					return err
				}
			}
			if database == receipts.PageSpace.Database() {
				if err := tx.backUpReceipts(b); err != nil {
					return err
				}
			}
			// Deadlines are on the store's clock, so one that is ahead goes with them.
			if database == clock.Name.Space.Database() && db.clock.Ahead() > 0 {
				if err := b.Write(clock.Name.Space, clock.Name.Key, table.Int(tx.Now().UnixMilli())); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.Finish()
}

func (tx *Tx) snapshotSeq() (_ uint64, err error) {
	t, err := tx.enter()
	if err != nil {
		return 0, err
	}
	defer t.leave(&err)
	return t.snap.Seq(), nil
}

func (tx *Tx) backUp(b *backupfile.Writer, s space) error {
	for e, err := range tx.rangeIn(s, Range{}) {
		if err == nil {
			err = b.Write(s, e.key, e.value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// backUpReceipts gives each database its first namespace again, and the ids their plain deadlines.
func (tx *Tx) backUpReceipts(b *backupfile.Writer) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	var namespaces [Databases]receipts.Namespace
	for database := range namespaces {
		namespaces[database] = t.namespaceOf(database)
	}
	seq, setBack, now := t.snap.Seq(), t.moment.SetBack(), t.now()
	err = t.awaitDisk(func() error {
		return t.db.receipts.Copy(seq, t.db.readPage, func(r *receipts.Receipt) bool {
			database := slices.Index(namespaces[:], r.Namespace)
			r.Namespace, r.Deadline = receipts.Namespace(database), r.Deadline-setBack
			return database >= 0 && r.Deadline >= now
		}, b.WriteRow)
	})
	return cmp.Or(t.failure, err)
}

// Restore makes a store in dir, which must be missing or empty, from what
// [DB.Backup] wrote. With an empty name, it only verifies the backup. Of opts it
// uses FS and Logger.
//
// It returns [wal.ErrDamaged] for a backup that is altered, cut off or followed by
// anything, and [wal.ErrFormat] for one that is too new, or for some other file.
// Even if it is killed, it never leaves part of a store that [Open] would accept.
func Restore(ctx context.Context, dir string, backup io.Reader, opts Options) error {
	r, err := backupfile.NewReader(ctx, backup)
	if err != nil {
		return err
	}
	if dir == "" {
		return r.CopyRows(func(byte, []byte, []byte) error { return nil })
	}
	return wal.Create(dir, wal.Options{FS: opts.FS, Logger: opts.Logger}, r.CopyRows)
}
