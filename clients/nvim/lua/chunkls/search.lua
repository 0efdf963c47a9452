--- `/`, `n` and `*` for the whole file. All of it runs in a task.
local buffer = require("chunkls.buffer")
local events = require("chunkls.events")
local message = require("chunkls.message")
local progress = require("chunkls.progress")
local query = require("chunkls.query")
local scroll = require("chunkls.scroll")
local task = require("chunkls.task")
local text = require("chunkls.text")
local updates = require("chunkls.updates")

local M = {}

--- What the `/` register cannot tell of the last search. It holds until the register changes.
---@type { register: string?, pattern: string?, fields: table? }
local last = {}

--- Shows a search's result, though the user may have typed since.
---@param view chunkls.View
---@param result table
function M.reveal(view, result)
  if result.view.chunk.revision >= view.chunk.revision then
    view:show(result.view)
  else
    view:show(view:request("chunk/goto", { offset = result.match.start }))
  end
end

---@param view chunkls.View
---@param result table
---@param backward boolean
local function report(view, result, backward)
  if not result.view then
    local line = result.match.line
    local place = line and ("line %.0f"):format(line) or ("offset %.0f"):format(result.match.start)
    return message.info(
      ("You have moved on meanwhile. :Chunk %s leads to the match."):format(place)
    )
  end
  updates.await_normal_mode(view)
  view:turn(function()
    M.reveal(view, result)
    scroll.settle(view)
  end)
  if result.wrapped then
    local from, to = backward and "TOP" or "BOTTOM", backward and "BOTTOM" or "TOP"
    message.echo(("search hit %s, continuing at %s"):format(from, to))
  end
end

--- Goes to a match after or before the cursor. Paging and typing go on meanwhile.
---@param view chunkls.View
---@param sought table A query.
---@param options { backward: boolean?, count: integer? }
function M.find(view, sought, options)
  progress.cancel(view, "search")
  events.around("Search", view.buf, function()
    local from = view:turn(function()
      return view:position()
    end)
    local result = view:request("search", {
      query = sought,
      from = from,
      skip = not options.backward and "match" or nil,
      backward = options.backward,
      count = options.count,
      wrap = vim.o.wrapscan,
    }, "search")
    if result.match then
      return report(view, result, options.backward)
    elseif not result.complete then
      message.echo("The search was stopped.")
      error({ code = "CANCELLED" }, 0)
    end
    local miss = vim.o.wrapscan and "E486: Pattern not found: "
      or options.backward and "E384: search hit TOP without match for: "
      or "E385: search hit BOTTOM without match for: "
    task.fail(miss .. text.from_wire(sought.pattern))
  end)
end

--- Makes a pattern the last one, for `n` and for 'hlsearch'.
---@param pattern string
---@param fields table
---@param backward? boolean
local function remember(pattern, fields, backward)
  if pattern ~= "" then
    local register = pattern
    if fields.syntax and fields.syntax ~= "vim" then
      -- Neovim can highlight no other syntax than its own, but a literal can be put in that.
      register = "\\V" .. vim.fn.escape(pattern, "\\")
    end
    vim.fn.setreg("/", register)
    vim.fn.histadd("search", register)
    last = { register = register, pattern = pattern, fields = fields }
  end
  vim.cmd("let v:searchforward = " .. (backward and 0 or 1))
end

--- `n`, or with `reverse`, `N`.
---@param view chunkls.View
---@param reverse boolean
---@param count? integer
function M.again(view, reverse, count)
  local is_ours = last.register == vim.fn.getreg("/")
  local sought = is_ours and query.new(last.pattern, last.fields) or query.new("")
  local backward = (vim.v.searchforward == 0) ~= reverse
  vim.cmd("let v:hlsearch = 1")
  message.echo((backward and "?" or "/") .. text.from_wire(sought.pattern))
  M.find(view, sought, { backward = backward, count = count })
end

--- Searches for a new pattern, or with an empty one for the last.
---@param view chunkls.View
---@param pattern string
---@param fields table Of the query.
---@param options { backward: boolean?, count: integer? }
function M.start(view, pattern, fields, options)
  remember(pattern, fields, options.backward)
  M.again(view, false, options.count)
end

--- What was typed after `/` or `?`.
---@param view chunkls.View
---@param typed string
---@param options { backward: boolean?, count: integer? }
function M.typed(view, typed, options)
  local pattern, offset = query.cut(typed, options.backward and "?" or "/", true)
  if offset and offset ~= "" then
    task.fail(("A search of the whole file takes no offset, so leave out %s."):format(offset))
  end
  M.start(view, pattern, {}, options)
end

--- `*` and `#`, or without `whole`, `g*` and `g#`.
---@param view chunkls.View
---@param options { backward: boolean?, count: integer?, whole: boolean? }
function M.word(view, options)
  local word = vim.fn.expand("<cword>")
  if word == "" then
    task.fail("E348: No string under cursor")
  end
  local pattern = vim.fn.escape(word, vim.o.magic and [[\/.*$^~[]] or [[\/$^]])
  if options.whole and vim.fn.match(word, [[^\k]]) == 0 then
    pattern = "\\<" .. pattern .. "\\>"
  end
  -- The search starts at the word, so that `#` does not find the word itself.
  local row, column = buffer.cursor(view.buf)
  local start = buffer.line(view.buf, row):find(word, math.max(1, column + 2 - #word), true)
  buffer.set_cursor(view.buf, row, (start or column + 1) - 1)
  M.start(view, pattern, { case = vim.o.ignorecase and "insensitive" or "sensitive" }, options)
end

return M
