package backupfile

import (
	"context"
	"encoding/binary"
	"io"
	"unsafe"

	"github.com/txkv/txkv/txn/internal/stored"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// Writer fills a backup's blocks with rows, as they are stored. Each is its
// space, and then its key and its value, each after its length as a uvarint.
//
// They are in order of space and key, except that a collection's members follow
// it. Collections are numbered afresh, from 1. That lets a reader see that no row
// or id is repeated while remembering only the last.
type Writer struct {
	blocks      blockWriter
	collections int64
	head, value []byte
}

// NewWriter writes the header of a backup.
func NewWriter(ctx context.Context, to io.Writer) (*Writer, error) {
	b := &Writer{blocks: blockWriter{ctx: ctx, to: to}}
	return b, b.blocks.writeHeader()
}

// Finish writes the end of the backup.
func (b *Writer) Finish() error { return b.blocks.finish() }

// Write adds a row, and its members if it has any.
func (b *Writer) Write(s table.Space, key string, v table.Value) error {
	c := v.Trees()
	if c != nil {
		b.collections++
		v = v.WithNumber(b.collections)
	}
	b.value = stored.AppendValue(b.value[:0], v)
	if err := b.WriteRow(wal.Effect{Space: byte(s), Key: key, Value: b.value}); err != nil || c == nil {
		return err
	}
	for m := range c.All() {
		var e wal.Effect
		e, b.value = stored.MemberRow{Member: m, ID: v.ID()}.Effect(b.value)
		if err := b.WriteRow(e); err != nil {
			return err
		}
	}
	return nil
}

// WriteRow adds a row that is already in its stored form.
func (b *Writer) WriteRow(e wal.Effect) error {
	b.head = binary.AppendUvarint(append(b.head[:0], e.Space), uint64(len(e.Key)))
	b.head = binary.AppendUvarint(append(b.head, e.Key...), uint64(e.Len()))
	if err := b.blocks.write(b.head); err != nil {
		return err
	}
	if err := b.blocks.write(e.Value); err != nil {
		return err
	}
	for _, text := range e.Tail {
		if err := b.blocks.write(unsafe.Slice(unsafe.StringData(text), len(text))); err != nil {
			return err
		}
	}
	return nil
}
