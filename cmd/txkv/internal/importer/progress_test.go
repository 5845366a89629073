package importer

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestProgressIsABarOnlyOnATerminal(t *testing.T) {
	for terminal, want := range map[bool]string{
		false: " 50%  5 of 10 keys\n100%  12 of 12 keys\n",
		true: "\r[######                        ]  20%  2 of 10 keys" +
			"\r[###############               ]  50%  5 of 10 keys" +
			"\r[##############################] 100%  12 of 12 keys\n",
	} {
		synctest.Test(t, func(t *testing.T) {
			var display strings.Builder
			p := newProgress(&display, 10)
			p.terminal = terminal
			p.update(1)
			time.Sleep(barInterval)
			p.update(2)
			time.Sleep(lineInterval)
			p.update(5)
			p.finish(12)
			if display.String() != want {
				t.Errorf("got %q, want %q", &display, want)
			}
		})
	}
}
