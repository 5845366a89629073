package client

import (
	"strconv"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// caller runs the commands in ARGV, each after its length, and returns their replies.
const caller = `
local replies, i = {}, 1
while i <= #ARGV do
	local last = i + ARGV[i]
	replies[#replies + 1] = redis.call(unpack(ARGV, i + 1, last))
	i = last + 1
end
return replies`

// Script runs commands from one EVAL. The declared keys are locked before it
// starts. It locks any others as it goes, and so may deadlock and be run again.
func (c *Client) Script(declared []string, commands ...history.Command) {
	if !c.connect() {
		return
	}
	t := c.open(history.Script, []string{"INSUFFICIENT"})
	defer t.close()
	eval := append(history.Command{"EVAL", caller, strconv.Itoa(len(declared))}, declared...)
	for _, command := range commands {
		eval = append(append(eval, strconv.Itoa(len(command))), command...)
	}
	steps := t.expect(commands)
	if c.Ending() == CutAfter {
		t.cut(history.CutAfter, history.Unknown, []history.Command{eval})
		return
	}
	switch replies, err := c.exchange(eval); {
	case err != nil:
		c.lost(t.op, history.Unknown, err)
	case replies[0].Kind != resp.Array || len(replies[0].Elems) != len(steps):
		refused(t.op, replies[0], t.refusals...)
	default:
		for i, reply := range replies[0].Elems {
			steps[i].Reply = reply
		}
	}
}
