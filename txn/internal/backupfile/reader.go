package backupfile

import (
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/stored"
	"github.com/txkv/txkv/txn/internal/table"
)

// maxStoredBytes leaves room for framing around the largest value.
const maxStoredBytes = table.MaxTxBytes + 64

// Reader reads what [Writer] wrote, and holds it to its rules.
type Reader struct {
	blocks     blockReader
	key, value []byte

	started     bool
	last        table.Name // of the last row that was no member
	collections int64
	collection  collection.Kind // that the last such row began, if any
	members     int             // that have followed it
}

// NewReader reads the header of a backup.
func NewReader(ctx context.Context, from io.Reader) (*Reader, error) {
	r := &Reader{blocks: blockReader{ctx: ctx, from: from}}
	return r, r.blocks.readHeader()
}

// CopyRows hands put each row as it is stored, and verifies the backup to its end.
func (r *Reader) CopyRows(put func(space byte, key, value []byte) error) error {
	for {
		s, err := r.blocks.ReadByte()
		if errors.Is(err, errEndOfBackup) {
			return r.endCollection()
		} else if err != nil {
			return err
		}
		if r.key, err = r.readSized(r.key[:0], table.MaxKeyBytes); err != nil {
			return err
		}
		if r.value, err = r.readSized(r.value[:0], maxStoredBytes); err != nil {
			return err
		}
		if table.Space(s) == stored.MemberSpace {
			err = r.checkMember()
		} else {
			err = r.checkRow(table.Space(s).Name(string(r.key)))
		}
		if err == nil {
			err = put(s, r.key, r.value)
		}
		if err != nil {
			return err
		}
	}
}

func (r *Reader) readSized(b []byte, limit uint64) ([]byte, error) {
	size, err := binary.ReadUvarint(&r.blocks)
	if err == nil && size > limit {
		return nil, badBackup("malformed: a row after %s claims %d bytes", message.Quote(r.last.Key), size)
	}
	if err == nil {
		b, err = r.blocks.appendNext(b, int(size))
	}
	if errors.Is(err, errEndOfBackup) {
		return nil, badBackup("malformed: it ends within a row")
	}
	return b, err
}

func (r *Reader) checkRow(n table.Name) error {
	if err := r.endCollection(); err != nil {
		return err
	}
	if r.started && !r.last.Less(n) {
		return badBackup("malformed: %s is repeated or out of order", message.Quote(n.Key))
	}
	r.started, r.last = true, n
	v, ok := stored.DecodeValue(n.Space.Kind(), r.value)
	if n.Space == receipts.PageSpace {
		ok = receipts.IsPage(r.key, r.value)
	}
	if c := v.Trees(); ok && c != nil {
		r.collections++
		r.collection, ok = c.Kind(), v.ID() == r.collections
	}
	if !ok {
		return badBackup("malformed: the value of %s cannot be read", message.Quote(n.Key))
	}
	return nil
}

func (r *Reader) checkMember() error {
	m, ok := stored.DecodeMember(r.key, r.value, false)
	if !ok || r.collection == collection.None || m.ID != r.collections || r.collection != collection.List && m.Serial >= collection.BeyondCounting {
		return badBackup("malformed: a member after %s cannot be read, or is out of place", message.Quote(r.last.Key))
	}
	r.members++
	return nil
}

func (r *Reader) endCollection() error {
	if r.collection != collection.None && r.members == 0 {
		return badBackup("malformed: %s has no members", message.Quote(r.last.Key))
	}
	r.collection, r.members = collection.None, 0
	return nil
}
