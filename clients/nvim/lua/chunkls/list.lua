--- A buffer that shows one page of a list of any length: an occur's hits, or a file's chunks.
local appearance = require("chunkls.appearance")
local buffer = require("chunkls.buffer")
local config = require("chunkls.config")
local message = require("chunkls.message")
local task = require("chunkls.task")
local text = require("chunkls.text")

local api = vim.api

---@class chunkls.Row
---@field label string Such as a line number.
---@field text string As it travels.
---@field ranges? { start: chunkls.Position, end: chunkls.Position }[]
---@field dim? boolean
---@field target? chunkls.Target Absent if it leads nowhere.

---@class chunkls.Source
---@field kind string The 'filetype' is `chunkls-` and this.
---@field fetch fun(from: integer, limit: integer): chunkls.Row[], integer Rows, and their total.
---@field describe fun(): string
---@field close? fun()

---@class chunkls.List
---@field buf integer
---@field view chunkls.View
---@field source chunkls.Source
---@field from integer
---@field total integer
---@field page_size integer
---@field rows chunkls.Row[]
---@field private loads integer Counts fetches, of which only the latest is shown.
local List = {}
List.__index = List

---@type table<integer, chunkls.List>
List.all = {}

local highlights = api.nvim_create_namespace("chunkls.list")
for name, link in pairs({ Label = "LineNr", Match = "Search", Context = "Comment" }) do
  vim.cmd(("highlight default link Chunkls%s %s"):format(name, link))
end

---@param list chunkls.List
local function map_keys(list)
  local function map(key, description, action)
    vim.keymap.set("n", key, function()
      local count = vim.v.count
      task.run_motion(function()
        action(count > 0 and count or nil)
      end)
    end, { buffer = list.buf, nowait = true, desc = description })
  end
  map("<CR>", "Go there", function()
    list:jump(false)
  end)
  map("o", "Go there in a new view", function()
    list:jump(true)
  end)
  map("]]", "Next page", function(count)
    list:turn_page(count or 1)
  end)
  map("[[", "Previous page", function(count)
    list:turn_page(-(count or 1))
  end)
  map("gg", "First entry", function(count)
    list:select((count or 1) - 1)
  end)
  map("G", "Last entry", function(count)
    list:select((count or list.total) - 1)
  end)
  for key, direction in pairs({ j = 1, ["<Down>"] = 1, k = -1, ["<Up>"] = -1 }) do
    map(key, "Move on through the pages", function(count)
      list:select(list.from + vim.fn.line(".") - 1 + direction * (count or 1))
    end)
  end
  map("q", "Close", function()
    api.nvim_buf_delete(list.buf, { force = true })
  end)
end

--- Opens an empty list below, in the window of another list if there is one.
---@param view chunkls.View
---@param source chunkls.Source
---@return chunkls.List
function List.open(view, source)
  local buf = buffer.scratch(source.kind, true)
  local self =
    { buf = buf, view = view, source = source, from = 0, total = 0, rows = {}, loads = 0 }
  setmetatable(self, List)
  self.page_size = config.get("page_size")
  local reused = vim.tbl_filter(function(win)
    return List.all[api.nvim_win_get_buf(win)] ~= nil
  end, api.nvim_tabpage_list_wins(0))[1]
  List.all[buf] = self
  vim.bo[buf].modifiable = false
  api.nvim_create_autocmd("BufUnload", {
    buffer = buf,
    once = true,
    callback = function()
      List.all[buf] = nil
      if source.close then
        source.close()
      end
    end,
  })
  if reused then
    api.nvim_set_current_win(reused)
  else
    vim.cmd(("botright %dsplit"):format(math.max(3, math.floor(vim.o.lines / 3))))
  end
  api.nvim_set_current_buf(buf)
  appearance.set_local(0, { number = false, relativenumber = false, wrap = false, list = false })
  appearance.set_statusline(0)
  map_keys(self)
  vim.bo[buf].filetype = "chunkls-" .. source.kind
  return self
end

---@return string
function List:status()
  local first, last = math.min(self.from + 1, self.total), self.from + #self.rows
  local number = message.number
  return ("%s  %s-%s of %s"):format(
    self.source.describe(),
    number(first),
    number(last),
    number(self.total)
  )
end

--- Shows `rows` as the page that starts at entry `from`.
---@param from integer
---@param rows chunkls.Row[]
---@param total integer
function List:draw(from, rows, total)
  if not List.all[self.buf] then
    return
  end
  local width, lines = 0, {}
  for _, row in ipairs(rows) do
    width = math.max(width, #row.label)
  end
  for i, row in ipairs(rows) do
    lines[i] = (" "):rep(width - #row.label)
      .. row.label
      .. " "
      .. text.from_wire(row.text):gsub("\n", " ")
  end
  buffer.fill(self.buf, lines, from == self.from and 0 or nil)
  self.from, self.rows, self.total = from, rows, total
  api.nvim_buf_clear_namespace(self.buf, highlights, 0, -1)
  for i, row in ipairs(rows) do
    local function mark(group, start, stop)
      api.nvim_buf_set_extmark(
        self.buf,
        highlights,
        i - 1,
        start,
        { end_col = stop, hl_group = group, strict = false }
      )
    end
    mark("ChunklsLabel", 0, width)
    if row.dim then
      mark("ChunklsContext", width, #lines[i])
    end
    for _, range in ipairs(row.ranges or {}) do
      local start, stop = range.start.character, range["end"].character
      mark(
        "ChunklsMatch",
        width + 1 + text.column(row.text, start),
        width + 1 + text.column(row.text, stop)
      )
    end
  end
end

---@param total integer
function List:set_total(total)
  self.total = total
  appearance.touch_statusline(self.buf)
end

--- Fetches the page that starts at entry `from`. This and the methods below run in a task.
---@param from integer
function List:load(from)
  self.loads = self.loads + 1
  local load = self.loads
  local rows, total = self.source.fetch(from, self.page_size)
  if load == self.loads then
    self:draw(from, rows, total)
  end
end

--- Puts the cursor on an entry, counted from 0.
---@param entry integer
function List:select(entry)
  entry = math.max(0, math.min(entry, self.total - 1))
  if entry < self.from or entry >= self.from + #self.rows then
    self:load(entry - entry % self.page_size)
  end
  buffer.set_cursor(self.buf, math.max(1, entry - self.from + 1), 0)
end

---@param pages integer
function List:turn_page(pages)
  self:select(self.from + pages * self.page_size)
end

--- Shows a target in the list's view, or in a new one of the same file.
---@param target chunkls.Target
---@param in_new_view boolean
function List:go(target, in_new_view)
  local view = self.view
  if not view.closed then
    buffer.focus(view.buf, "aboveleft split")
  end
  if in_new_view or view.closed then
    view = require("chunkls.lifecycle").open_beside(view, "aboveleft split")
  end
  require("chunkls.navigate").go(view, target)
end

---@param in_new_view boolean
function List:jump(in_new_view)
  local row = self.rows[buffer.cursor(self.buf)]
  if row then
    self:go(row.target or task.fail("That line is gone: the file was replaced since."), in_new_view)
  end
end

return List
