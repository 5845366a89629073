package strs

import (
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
)

func length(c *command.Call) error {
	e, err := c.LookupString(1)
	c.Out.Int(int64(backstage.Of(c.Tx).Length(e)))
	return err
}

func getRange(c *command.Call) error {
	first, err := c.Int(2)
	if err != nil {
		return err
	}
	last, err := c.Int(3)
	if err != nil {
		return err
	}
	e, err := c.LookupString(1)
	start, end := bounds(int64(backstage.Of(c.Tx).Length(e)), first, last)
	c.Part(e, start, end)
	return err
}

// bounds counts negative offsets from the end. As in Redis, a last offset
// before the start of the value still takes in the first byte.
func bounds(size, first, last int64) (start, end int) {
	if last < first && first < 0 {
		return 0, 0
	}
	if first < 0 {
		first = max(size+first, 0)
	}
	if last < 0 {
		last = max(size+last, 0)
	}
	if last = min(last, size-1); first > last {
		return 0, 0
	}
	return int(first), int(last + 1)
}

func appendBytes(c *command.Call) error {
	e, err := c.LookupString(1)
	if err != nil {
		return err
	}
	size := int64(backstage.Of(c.Tx).Length(e))
	return overwrite(c, size, size, c.Args[2])
}

func setRange(c *command.Call) error {
	offset, err := c.Int(2)
	if err != nil {
		return err
	}
	if offset < 0 {
		return command.Error("ERR offset is out of range")
	}
	if c.Args[3] == "" {
		// Writing nothing neither pads a value nor makes a key.
		return length(c)
	}
	e, err := c.LookupString(1)
	if err != nil {
		return err
	}
	return overwrite(c, int64(backstage.Of(c.Tx).Length(e)), offset, c.Args[3])
}

// overwrite writes patch at offset in a value of that size, and replies with its new one.
func overwrite(c *command.Call, size, offset int64, patch string) error {
	if offset > c.MaxValueBytes-int64(len(patch)) {
		return command.Error("ERR string exceeds maximum allowed size (proto-max-bulk-len)")
	}
	c.Out.Int(max(size, offset+int64(len(patch))))
	return backstage.Of(c.Tx).Overwrite(c.Args[1], int(offset), patch)
}
