package wal

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"strconv"
	"strings"
	"time"
)

// The mark exists because Pebble can take corruption in its newest WAL file
// for a torn tail, and drop synced commits without a word. It narrows what can
// vanish unnoticed to the last markInterval before a crash.
const markInterval = time.Second

// encodeMark returns the sequence in decimal, followed by the CRC-32 of that.
func encodeMark(seq uint64) string {
	number := strconv.FormatUint(seq, 10)
	return fmt.Sprintf("%s %08x\n", number, crc32.ChecksumIEEE([]byte(number)))
}

func (d *directory) writeMark(seq uint64) error {
	return d.replace(markName, encodeMark(seq))
}

func (d *directory) readMark() (seq uint64, found bool, err error) {
	text, err := d.read(markName)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, false, nil
	}
	if err != nil {
		return 0, false, diskError(err)
	}
	number, _, _ := strings.Cut(text, " ")
	if seq, err = strconv.ParseUint(number, 10, 64); err != nil || text != encodeMark(seq) {
		return 0, false, damaged("%s fails its checksum", d.join(markName))
	}
	return seq, true, nil
}

// markLoop has a goroutine to itself so that its syncs delay no commit.
func (l *Log) markLoop() {
	ticker := time.NewTicker(markInterval)
	defer ticker.Stop()
	for await(l, ticker.C) {
		// With no space or no descriptor, the old mark is still true, and the next tick retries.
		if err := l.advanceMark(); err != nil && !outOfSpace(err) && !outOfDescriptors(err) {
			l.fence.fail(err)
		}
	}
}

func (l *Log) advanceMark() error {
	seq := l.Durable()
	if seq == l.marked {
		return nil
	}
	if err := l.dir.writeMark(seq); err != nil {
		return err
	}
	l.marked = seq
	return nil
}
