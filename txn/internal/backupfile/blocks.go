// Package backupfile writes and reads the format of backups.
package backupfile

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/wal"
)

// A backup is a header and then blocks, the last of which is empty.
//
//	header  the magic, the version, a checksum
//	block   its length, a checksum, its contents, a checksum
//
// Numbers are big-endian and 32 bits wide. Each checksum is the CRC-32C of the
// file so far, less the checksums, so a block that is lost or moved shows too. A
// length has its own, so that damage to it is not taken for a file cut short.
const (
	backupMagic   = "txkv backup\n"
	backupVersion = 2 // which only adds kinds of row to version 1

	maxBlockBytes = 256 << 10
	wordBytes     = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// blockWriter divides what it is given into blocks, each of which is one Write.
type blockWriter struct {
	ctx      context.Context
	to       io.Writer
	sum      uint32
	contents []byte // of the next block
	out      []byte
}

func (w *blockWriter) appendChecked(b []byte) {
	w.sum = crc32.Update(w.sum, castagnoli, b)
	w.out = binary.BigEndian.AppendUint32(append(w.out, b...), w.sum)
}

func (w *blockWriter) send() error {
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	_, err := w.to.Write(w.out)
	w.out = w.out[:0]
	return err
}

func (w *blockWriter) writeHeader() error {
	w.appendChecked(binary.BigEndian.AppendUint32([]byte(backupMagic), backupVersion))
	return w.send()
}

func (w *blockWriter) write(b []byte) error {
	for len(w.contents)+len(b) > maxBlockBytes {
		room := maxBlockBytes - len(w.contents)
		w.contents, b = append(w.contents, b[:room]...), b[room:]
		if err := w.endBlock(); err != nil {
			return err
		}
	}
	w.contents = append(w.contents, b...)
	return nil
}

func (w *blockWriter) endBlock() error {
	w.appendChecked(binary.BigEndian.AppendUint32(nil, uint32(len(w.contents))))
	w.appendChecked(w.contents)
	w.contents = w.contents[:0]
	return w.send()
}

func (w *blockWriter) finish() error {
	if len(w.contents) > 0 {
		if err := w.endBlock(); err != nil {
			return err
		}
	}
	return w.endBlock()
}

// errEndOfBackup is not [io.EOF], which may be the cause of a cancelled context.
var errEndOfBackup = errors.New("the backup has no more blocks")

// blockReader reads the contents of blocks, once they have been verified. It
// gives [errEndOfBackup] only at an end marker that ends the file.
type blockReader struct {
	ctx    context.Context
	from   io.Reader
	sum    uint32
	offset int64
	buf    []byte
	unread []byte
}

func badBackup(format string, args ...any) error {
	return message.Errorf(wal.ErrDamaged, "the backup is "+format, args...)
}

// readChecked returns n bytes, which last until the next call. If it fails, it
// returns as many as there were.
func (r *blockReader) readChecked(n int) ([]byte, error) {
	if r.ctx.Err() != nil {
		return nil, context.Cause(r.ctx)
	}
	if cap(r.buf) < n+wordBytes {
		r.buf = make([]byte, n+wordBytes)
	}
	start, b := r.offset, r.buf[:n+wordBytes]
	got, err := io.ReadFull(r.from, b)
	r.offset += int64(got)
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return b[:got], badBackup("cut off after %d bytes", r.offset)
	case err != nil:
		return nil, fmt.Errorf("reading the backup: %w", err)
	}
	if r.sum = crc32.Update(r.sum, castagnoli, b[:n]); r.sum != binary.BigEndian.Uint32(b[n:]) {
		return b[:n], badBackup("damaged: bytes %d to %d do not match their checksum", start, r.offset-1)
	}
	return b[:n], nil
}

func (r *blockReader) readHeader() error {
	header, err := r.readChecked(len(backupMagic) + wordBytes)
	if n := min(len(header), len(backupMagic)); string(header[:n]) != backupMagic[:n] {
		return message.Errorf(wal.ErrFormat, "this is not a txkv backup, or its start is damaged")
	}
	if err != nil {
		return err
	}
	if version := binary.BigEndian.Uint32(header[len(backupMagic):]); version < 1 || version > backupVersion {
		return message.Errorf(wal.ErrFormat, "the backup is in format %d, and this txkv reads formats 1 to %d", version, backupVersion)
	}
	return nil
}

// fill leaves something unread, unless it fails.
func (r *blockReader) fill() error {
	if len(r.unread) > 0 {
		return nil
	}
	word, err := r.readChecked(wordBytes)
	if err != nil {
		return err
	}
	size := binary.BigEndian.Uint32(word)
	if size > maxBlockBytes {
		return badBackup("damaged: the block at byte %d claims %d bytes", r.offset, size)
	}
	contents, err := r.readChecked(int(size))
	if err != nil {
		return err
	}
	if r.unread = contents; size > 0 {
		return nil
	}
	switch _, err := io.ReadFull(r.from, r.buf[:1]); {
	case err == nil:
		return badBackup("followed by other data, from byte %d", r.offset)
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("reading the backup: %w", err)
	}
	return errEndOfBackup
}

func (r *blockReader) ReadByte() (byte, error) {
	if err := r.fill(); err != nil {
		return 0, err
	}
	b := r.unread[0]
	r.unread = r.unread[1:]
	return b, nil
}

// appendNext takes memory as the bytes arrive, and not on the word of n.
func (r *blockReader) appendNext(b []byte, n int) ([]byte, error) {
	for n > 0 {
		if err := r.fill(); err != nil {
			return b, err
		}
		part := min(n, len(r.unread))
		if needed := len(b) + part; needed > cap(b) {
			// Steps of four that end at the full length leave a third of it as garbage.
			size := len(b) + n
			for size/4 >= needed {
				size = (size + 3) / 4
			}
			b = append(make([]byte, 0, size), b...)
		}
		b, r.unread, n = append(b, r.unread[:part]...), r.unread[part:], n-part
	}
	return b, nil
}
