package txn

import (
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/txkv/txkv/wal"
)

// Restore makes a store in dir, which must be missing or empty, from what
// [DB.Backup] wrote. With an empty name, it only verifies the backup. Of opts it
// uses FS and Logger.
//
// It returns [wal.ErrDamaged] for a backup that is altered, cut off or followed by
// anything, and [wal.ErrFormat] for one that is too new, or for some other file.
// Even if it is killed, it never leaves part of a store that [Open] would accept.
func Restore(ctx context.Context, dir string, backup io.Reader, opts Options) error {
	r := backupReader{blocks: blockReader{ctx: ctx, from: backup}}
	if err := r.blocks.readHeader(); err != nil {
		return err
	}
	if dir == "" {
		return r.copyRows(func(byte, []byte, []byte) error { return nil })
	}
	return wal.Create(dir, wal.Options{FS: opts.FS, Logger: opts.Logger}, r.copyRows)
}

// maxStoredBytes leaves room for framing around the largest value.
const maxStoredBytes = MaxTxBytes + 64

// backupReader reads what [backupWriter] wrote, and holds it to its rules.
type backupReader struct {
	blocks     blockReader
	key, value []byte

	started     bool
	last        name // of the last row that was no member
	collections int64
	collection  Kind // that the last such row began, if any
	members     int  // that have followed it
}

func (r *backupReader) copyRows(put func(space byte, key, value []byte) error) error {
	for {
		s, err := r.blocks.ReadByte()
		if errors.Is(err, errEndOfBackup) {
			return r.endCollection()
		} else if err != nil {
			return err
		}
		if r.key, err = r.readSized(r.key[:0], MaxKeyBytes); err != nil {
			return err
		}
		if r.value, err = r.readSized(r.value[:0], maxStoredBytes); err != nil {
			return err
		}
		if space(s) == memberSpace {
			err = r.checkMember()
		} else {
			err = r.checkRow(name{space(s), string(r.key)})
		}
		if err == nil {
			err = put(s, r.key, r.value)
		}
		if err != nil {
			return err
		}
	}
}

func (r *backupReader) readSized(b []byte, limit uint64) ([]byte, error) {
	size, err := binary.ReadUvarint(&r.blocks)
	if err == nil && size > limit {
		return nil, badBackup("malformed: a row after %s claims %d bytes", quote(r.last.key), size)
	}
	if err == nil {
		b, err = r.blocks.appendNext(b, int(size))
	}
	if errors.Is(err, errEndOfBackup) {
		return nil, badBackup("malformed: it ends within a row")
	}
	return b, err
}

func (r *backupReader) checkRow(n name) error {
	if err := r.endCollection(); err != nil {
		return err
	}
	if r.started && !r.last.less(n) {
		return badBackup("malformed: %s is repeated or out of order", quote(n.key))
	}
	r.started, r.last = true, n
	v, ok := decodeValue(n.space.kind(), r.value)
	if c := v.collection(); ok && c != nil {
		r.collections++
		r.collection, ok = c.kind, v.n == r.collections
	}
	if !ok {
		return badBackup("malformed: the value of %s cannot be read", quote(n.key))
	}
	return nil
}

func (r *backupReader) checkMember() error {
	m, ok := decodeMemberRow(r.key, r.value, false)
	if !ok || r.collection == KindNone || m.id != r.collections || r.collection != KindList && m.serial >= beyondCounting {
		return badBackup("malformed: a member after %s cannot be read, or is out of place", quote(r.last.key))
	}
	r.members++
	return nil
}

func (r *backupReader) endCollection() error {
	if r.collection != KindNone && r.members == 0 {
		return badBackup("malformed: %s has no members", quote(r.last.key))
	}
	r.collection, r.members = KindNone, 0
	return nil
}
