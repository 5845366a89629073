package differential

import (
	"net"
	"slices"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
)

// inTransaction repeats a plain run between BEGIN and end, with a savepoint round
// each command so that one that failed there does not fail the rest here. It
// returns the replies to the run's own commands.
func inTransaction(t *testing.T, addr net.Addr, plain transcript, end string) (own transcript) {
	t.Helper()
	commands, isOwn := []words{{"BEGIN"}}, map[int]bool{}
	for _, e := range plain {
		commands = append(commands, words{"SAVEPOINT", "s"}, e.command)
		isOwn[len(commands)-1] = true
		if e.reply.Kind == resp.Error {
			commands = append(commands, words{"ROLLBACK", "TO", "s"})
		}
		commands = append(commands, words{"RELEASE", "s"})
	}
	for i, e := range pipeline(t, addr, "2", append(commands, words{end})) {
		if isOwn[i] {
			own = append(own, e)
		} else if e.reply.String() != "OK" {
			t.Fatalf("%v gave %v at the end of:\n%s", e.command, e.reply, script(commands[:i]))
		}
	}
	return own
}

func TestTransactionsActLikePlainCommands(t *testing.T) {
	plainAddr, _ := startTxkv(t, "")
	eachSeed(t, 5, func(t *testing.T, s *source) {
		setup := slices.Concat([]words{{"FLUSHALL"}}, flatten(s.steps(dataFamilies, sequenceSteps/2)))
		// A long sequence would overwrite most of what its early commands did.
		commands := flatten(s.steps(dataFamilies, 1+s.IntN(sequenceSteps)))
		check := func(what string, got, want transcript, elapsed time.Duration) {
			t.Helper()
			if err := compare(got, want, elapsed); err != nil {
				t.Fatalf("%s: %v\nbefore BEGIN:\n%s\nafter BEGIN:\n%s", what, err, script(setup), script(commands))
			}
		}
		dir := t.TempDir()
		addr, stop := startTxkv(t, dir)
		start := time.Now()
		pipeline(t, plainAddr, "2", setup)
		plain := pipeline(t, plainAddr, "2", commands)
		pipeline(t, addr, "2", setup)
		before := dump(t, addr, "2")

		replies := inTransaction(t, addr, plain, "ROLLBACK")
		check("replies before ROLLBACK", replies, plain, time.Since(start))
		check("data after ROLLBACK", dump(t, addr, "2"), before, 0)

		replies = inTransaction(t, addr, plain, "COMMIT")
		check("replies before COMMIT", replies, plain, time.Since(start))
		committed := dump(t, addr, "2")
		check("data after COMMIT", committed, dump(t, plainAddr, "2"), time.Since(start))

		stop()
		addr, _ = startTxkv(t, dir)
		check("data after reopening", dump(t, addr, "2"), committed, 0)
	})
}
