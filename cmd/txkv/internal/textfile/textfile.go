// Package textfile reads the small files that people write by hand, however their
// editor saved them. No error from here quotes a file, which may hold a password.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
)

// ByteOrderMark is what some editors put at the start of a file.
const ByteOrderMark = "\ufeff"

const maxFileBytes = 4 << 20

// Read returns a file of UTF-8, or of UTF-16 with its mark, with \n for every line end.
func Read(name string) (string, error) {
	f, err := os.Open(name)
	if err != nil {
		return "", err
	}
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err = errors.Join(err, f.Close()); err != nil {
		return "", err
	}
	text := string(data)
	switch {
	case len(data) > maxFileBytes:
		return "", fmt.Errorf("%s is over %d MiB", name, maxFileBytes>>20)
	case len(data)%2 != 0:
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		text = decodeUTF16(data, binary.LittleEndian)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		text = decodeUTF16(data, binary.BigEndian)
	}
	if strings.Contains(text, "\x00") {
		return "", fmt.Errorf("%s has zero bytes, so it is binary, or UTF-16 without its mark; save it as UTF-8", name)
	}
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, ByteOrderMark)), nil
}

func decodeUTF16(data []byte, order binary.ByteOrder) string {
	codes := make([]uint16, len(data)/2)
	for i := range codes {
		codes[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(codes))
}
