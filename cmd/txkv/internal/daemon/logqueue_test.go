package daemon

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"
)

func TestALogThatIsNotReadDropsLinesAndSaysHowMany(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		q := NewLogQueue(writer)
		line := strings.Repeat("x", 1023) + "\n"
		const fitting = 1 + maxQueuedLogBytes/1024 // the first is with the reader
		for range fitting + 7 {
			_, err := io.WriteString(q, line)
			check(t, err)
			synctest.Wait()
		}
		q.Close()
		go func() {
			<-q.drained
			writer.CloseWithError(io.EOF)
		}()
		log, err := io.ReadAll(reader)
		check(t, err)
		if rest, whole := strings.CutPrefix(string(log), strings.Repeat(line, fitting)); !whole || !strings.HasSuffix(rest, " lines=7\n") {
			t.Fatalf("the log has %d bytes, and ends with %q", len(log), log[max(len(log)-100, 0):])
		}
	})
}
