package strs

import "github.com/txkv/txkv/server/internal/command"

func length(c *command.Call) error {
	e, err := c.LookupString(1)
	c.Out.Int(int64(len(e.Value())))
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
	c.Out.BulkString(substring(e.Value(), first, last))
	return err
}

// substring counts negative offsets from the end. As in Redis, a last offset
// before the start of s still takes in the first byte.
func substring(s string, first, last int64) string {
	if last < first && first < 0 {
		return ""
	}
	size := int64(len(s))
	if first < 0 {
		first = max(size+first, 0)
	}
	if last < 0 {
		last = max(size+last, 0)
	}
	if last = min(last, size-1); first > last {
		return ""
	}
	return s[first : last+1]
}

func appendBytes(c *command.Call) error {
	e, err := c.LookupString(1)
	if err != nil {
		return err
	}
	old := e.Value()
	return overwrite(c, old, int64(len(old)), c.Args[2])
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
	return overwrite(c, e.Value(), offset, c.Args[3])
}

// overwrite stores old with patch written at offset, and replies with its length.
func overwrite(c *command.Call, old string, offset int64, patch string) error {
	if offset > c.MaxValueBytes-int64(len(patch)) {
		return command.Error("ERR string exceeds maximum allowed size (proto-max-bulk-len)")
	}
	value := make([]byte, max(int64(len(old)), offset+int64(len(patch))))
	copy(value, old)
	copy(value[offset:], patch)
	c.Out.Int(int64(len(value)))
	return c.Tx.Replace(c.Args[1], value)
}
