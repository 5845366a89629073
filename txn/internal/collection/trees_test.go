package collection

import (
	"bytes"
	"strings"
	"testing"
	"unsafe"
)

// The server's arguments point into a buffer that it uses again.
func TestAMemberDoesNotShareItsCallersBytes(t *testing.T) {
	for _, length := range []int{10, 200, 2000} {
		buffer := bytes.Repeat([]byte("a"), length)
		text, filler := unsafe.String(&buffer[0], length), strings.Repeat("z", maxPackedBytes)
		var empty Collection
		list := empty.Insert(0, filler)
		made := map[string]Collection{
			"field":    empty.WithField(filler, "").WithField(text, "").Without(filler),
			"value":    empty.WithField(filler, "").WithField("", text).Without(filler),
			"member":   empty.WithMember(filler).WithMember(text).Without(filler),
			"scored":   empty.WithScore(filler, 0).WithScore(text, 0).Without(filler),
			"inserted": list.Insert(0, text),
			"replaced": list.Replace(0, text),
		}
		clear(buffer)
		for name, c := range made {
			if m := c.At(0); m.Name+m.Value != strings.Repeat("a", length) {
				t.Errorf("%s: %d bytes changed with the caller's", name, length)
			}
		}
	}
}
