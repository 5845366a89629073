package differential

import (
	"slices"
	"testing"
	"time"
)

// Only writes that are next to each other share a commit, so a PING after each
// command has every one run alone.
func TestPipelinedCommandsActAsTheyDoOneAtATime(t *testing.T) {
	aloneAddr, _ := startTxkv(t, "")
	eachSeed(t, 10, func(t *testing.T, s *source) {
		commands := slices.Concat([]words{{"FLUSHALL"}}, flatten(s.steps(dataFamilies, sequenceSteps)))
		var apart []words
		for _, command := range commands {
			apart = append(apart, command, words{"PING"})
		}
		dir := t.TempDir()
		addr, stop := startTxkv(t, dir)
		start := time.Now()
		got := pipeline(t, addr, "2", commands)
		var want transcript
		for pair := range slices.Chunk(pipeline(t, aloneAddr, "2", apart), 2) {
			want = append(want, pair[0])
		}
		stop()
		addr, _ = startTxkv(t, dir)
		got, want = append(got, dump(t, addr, "2")...), append(want, dump(t, aloneAddr, "2")...)
		if err := compare(got, want, time.Since(start)); err != nil {
			t.Fatalf("%v\n%s", err, script(commands))
		}
	})
}
