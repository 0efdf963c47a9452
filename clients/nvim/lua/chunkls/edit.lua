--- Edits that reach past the chunk: undo, redo, replace. All of it runs in a task.
local buffer = require("chunkls.buffer")
local events = require("chunkls.events")
local message = require("chunkls.message")
local query = require("chunkls.query")
local scroll = require("chunkls.scroll")
local search = require("chunkls.search")
local task = require("chunkls.task")
local text = require("chunkls.text")

local api = vim.api
local M = {}

local highlights = api.nvim_create_namespace("chunkls.replace")

---@param view chunkls.View
---@param method "undo"|"redo"
---@param count? integer
function M.travel(view, method, count)
  -- An edit that the server refused is in no history but Neovim's.
  if view.refused and view:typed() then
    return api.nvim_buf_call(view.buf, function()
      vim.cmd(method)
    end)
  end
  view:turn(function()
    for _ = 1, count or 1 do
      local reply = view:request(method)
      view:show(reply)
      if not reply.cursor then
        message.echo(method == "undo" and "Already at oldest change" or "Already at newest change")
        break
      end
    end
    scroll.rest(view)
  end)
end

--- Drops all unsaved edits, those that are only in the buffer too.
---@param view chunkls.View
function M.revert(view)
  view:exclusively(function()
    view:draw(view:request("revert"))
  end)
end

--- Waits for the user's word on a match.
---@param view chunkls.View
---@param range { start: chunkls.Position, end: chunkls.Position }
---@param replacement string
---@return "y"|"n"|"a"|"q"|"l"
local function ask(view, range, replacement)
  api.nvim_buf_set_extmark(view.buf, highlights, range.start.line, view:column(range.start), {
    end_row = range["end"].line,
    end_col = view:column(range["end"]),
    hl_group = "IncSearch",
    strict = false,
  })
  local answer
  repeat
    vim.cmd("redraw")
    local question = ("replace with %s (y/n/a/q/l)?"):format(text.from_wire(replacement))
    api.nvim_echo({ { question, "Question" } }, false, {})
    local ok, key = pcall(vim.fn.getcharstr)
    answer = (not ok or key == "\27" or key == "\3") and "q" or key
  until answer:find("^[ynaql]$")
  api.nvim_buf_clear_namespace(view.buf, highlights, 0, -1)
  return answer
end

--- The offset of a line's end, which stays right when the search leaves the chunk.
---@param view chunkls.View
---@param line_end chunkls.Position
---@return integer
local function offset_of(view, line_end)
  local found = view:request("search", { query = { pattern = "$" }, from = line_end })
  return found.match and found.match.start or view.file.size
end

--- Asks at each match, from `params.start` on.
---@param view chunkls.View
---@param params table Of `replace`.
---@return integer? count Absent if nothing matched.
local function replace_asking(view, params)
  local count, from, skip = nil, params.start or 0, nil
  local stop = params["end"] and offset_of(view, params["end"])
  while true do
    local found =
      view:request("search", { query = params.query, from = from, skip = skip }, "replace")
    local match = found.match
    if found.view then
      search.reveal(view, found)
    end
    if not found.view or stop and match["end"] > stop then
      return count
    end
    local answer = ask(view, match.range, params.replacement)
    count, from, skip = count or 0, match["end"], "empty"
    if answer ~= "n" and answer ~= "q" then
      local size = view.file.size
      local rest = { start = match.start, ["end"] = stop, limit = answer ~= "a" and 1 or nil }
      local result = view:request("replace", vim.tbl_extend("force", params, rest), "replace")
      view:show(result.view)
      count, from = count + result.count, result.next or from
      stop = stop and stop + view.file.size - size
    end
    if answer ~= "y" and answer ~= "n" then
      return count
    end
  end
end

---@class chunkls.Replacement
---@field query table
---@field replacement string
---@field confirm? boolean
---@field preserve_case? boolean
---@field rows? integer[] The first and the last buffer line. Default: the whole file.

---@param view chunkls.View
---@param order chunkls.Replacement
function M.replace(view, order)
  local params = {
    query = order.query,
    replacement = text.to_wire(order.replacement),
    preserveCase = order.preserve_case,
  }
  if order.confirm then
    -- Between two questions, an answer must not be taken for a command.
    task.insist()
  end
  events.around("Replace", view.buf, function()
    local count = view:turn(function()
      if order.rows then
        local first, last = unpack(order.rows)
        params.start = { line = first - 1, character = 0 }
        params["end"] = { line = last - 1, character = #text.to_wire(buffer.line(view.buf, last)) }
      end
      if order.confirm then
        return replace_asking(view, params)
      end
      local result = view:request("replace", params, "replace")
      view:show(result.view, 0)
      return result.count > 0 and result.count or nil
    end)
    if not count then
      task.fail("E486: Pattern not found: " .. text.from_wire(order.query.pattern))
    end
    local scope = order.rows and "these lines" or "the file"
    message.info(("%s in %s"):format(message.count(count, "substitution"), scope))
  end)
end

--- Reads `[flags] /pattern/replacement/[gciIk]`.
---@param argument string
---@return chunkls.Replacement
function M.parse_replacement(argument)
  local rest, fields = query.take_flags(argument, query.MATCHING_FLAGS)
  local delimiter = rest:match('^[^%w%s\\"|\128-\255]')
  local pattern, after = query.cut(rest:sub(2), delimiter or "/", fields.syntax ~= "literal")
  if not delimiter or not after then
    task.fail("Write :Chunk replace /pattern/replacement/, with c at the end to confirm each.")
  end
  local replacement, flags = query.cut(after, delimiter, false)
  flags = vim.trim(flags or "")
  if flags:find("[^gciIk]") then
    task.fail(("There is no flag %s. The flags are g, c, i, I, k."):format(flags:match("[^gciIk]")))
  end
  fields.case = flags:find("I") and "sensitive"
    or flags:find("[ik]") and "insensitive"
    or fields.case
  return {
    query = query.new(pattern, fields),
    replacement = replacement,
    confirm = flags:find("c") ~= nil,
    preserve_case = flags:find("k") ~= nil,
  }
end

return M
