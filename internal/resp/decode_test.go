package resp

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

var replyCases = map[string]string{
	"+OK\r\n":                        "OK",
	"-ERR x\r\n":                     "(error) ERR x",
	"!6\r\nERR\r\nx\r\n":             `(error) ERR\r\nx`,
	":-70\r\n":                       "-70",
	"$4\r\na\r\n\xff\r\n":            `"a\r\n\xff"`,
	"$0\r\n\r\n":                     `""`,
	"$-1\r\n":                        "(nil)",
	"_\r\n":                          "(nil)",
	"*-1\r\n":                        "(nil array)",
	"*3\r\n:70\r\n:80\r\n*0\r\n":     "[70 80 []]",
	"%2\r\n+a\r\n:1\r\n+b\r\n%0\r\n": "{a: 1, b: {}}",
	"~1\r\n#t\r\n":                   "(set) [(true)]",
	">1\r\n#f\r\n":                   "(push) [(false)]",
	",1.5\r\n":                       "(double) 1.5",
	"(18446744073709551616\r\n":      "(big) 18446744073709551616",
	"=6\r\ntxt:hi\r\n":               `(verbatim) "hi"`,
	"|1\r\n+ttl\r\n:3\r\n:70\r\n":    "70",

	"$600\r\n" + strings.Repeat("x", 600) + "\r\n": `"` + strings.Repeat("x", 600) + `"`,
}

func TestDecode(t *testing.T) {
	for reply, want := range replyCases {
		if v, rest, err := Decode([]byte(reply + "+next")); v.String() != want || string(rest) != "+next" || err != nil {
			t.Errorf("Decode(%q) = %v, %q, %v, want %s", reply, v, rest, err, want)
		}
		for n := range len(reply) {
			wantErr := io.ErrUnexpectedEOF
			if n == 0 {
				wantErr = io.EOF
			}
			if _, rest, err := Decode([]byte(reply[:n])); !errors.Is(err, wantErr) || len(rest) != n {
				t.Errorf("Decode(%q) left %q, %v", reply[:n], rest, err)
			}
		}
	}
}

func TestDecodeRefusesMalformedReplies(t *testing.T) {
	for _, reply := range []string{
		"\r\n", "+OK\n", "?1\r\n", ":x\r\n", "#x\r\n", "_x\r\n", "$-2\r\n", "%-1\r\n", "$1\r\nabc",
		"=2\r\nhi\r\n", "$9223372036854775807\r\n", "%9223372036854775807\r\n",
		strings.Repeat("*1\r\n", 2*maxReplyDepth), strings.Repeat("|0\r\n", 2*maxReplyDepth),
	} {
		v, _, err := Decode([]byte(reply))
		if _, ok := errors.AsType[*ProtocolError](err); !ok {
			t.Errorf("Decode(%.40q) = %v, %v", reply, v, err)
		}
	}
}

// No machine has the memory that these declare.
func TestDeclaredReplyLengthIsNotAllocated(t *testing.T) {
	for _, marker := range []string{"$", "*", "%"} {
		if _, _, err := Decode([]byte(marker + "1000000000000000000\r\n:1\r\n")); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%s: %v", marker, err)
		}
	}
}

func FuzzReadValue(f *testing.F) {
	for reply := range replyCases {
		f.Add([]byte(reply))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		want, _, wantErr := Decode(data)
		got, err := ReadValue(bufio.NewReader(iotest.OneByteReader(bytes.NewReader(data))))
		if got.String() != want.String() || (err == nil) != (wantErr == nil) {
			t.Errorf("a byte at a time: %v, %v; at once: %v, %v", got, err, want, wantErr)
		}
		if strings.ContainsAny(got.String(), "\r\n") {
			t.Errorf("%q is not one line", got)
		}
	})
}
