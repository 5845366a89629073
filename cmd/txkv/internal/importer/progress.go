package importer

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

const (
	barCells     = 30
	barInterval  = 100 * time.Millisecond
	lineInterval = 5 * time.Second
)

// progress redraws a bar on a terminal, and otherwise adds a line now and then.
type progress struct {
	display  io.Writer
	terminal bool
	total    int64 // as of the start, so a live source may differ
	shown    time.Time
}

func newProgress(display io.Writer, total int64) *progress {
	p := &progress{display: display, total: total, shown: time.Now()}
	if file, ok := display.(*os.File); ok {
		info, err := file.Stat()
		p.terminal = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	return p
}

// print drops errors, since a broken display is no reason to stop copying.
func (p *progress) print(text string) { _, _ = io.WriteString(p.display, text) }

func (p *progress) say(line string) { p.print(line + "\n") }

func (p *progress) update(done int64) {
	if since := time.Since(p.shown); since >= lineInterval || p.terminal && since >= barInterval {
		p.show(done)
	}
}

func (p *progress) finish(done int64) {
	if p.show(done); p.terminal {
		p.print("\n")
	}
}

func (p *progress) show(done int64) {
	p.shown = time.Now()
	total, percent := max(p.total, done), 100
	if total > 0 {
		percent = int(100 * done / total)
	}
	text := fmt.Sprintf("%3d%%  %d of %s", percent, done, countKeys(total))
	if !p.terminal {
		p.say(text)
		return
	}
	p.print(fmt.Sprintf("\r[%-*s] %s", barCells, strings.Repeat("#", barCells*percent/100), text))
}
