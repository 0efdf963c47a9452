import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { before, test } from "node:test";
import fc from "fast-check";
import { sandbox, TINY, wholeText } from "../support/server";
import { escaped, SEED, textFiles } from "../support/texts";

const box = sandbox();
let client: unknown;
before(async () => {
  client = await box.server();
});

const viaIconv = (text, encoding) =>
  execFileSync("iconv", ["-f", "utf-8", "-t", encoding], { input: text, maxBuffer: Infinity });
const open = (content, options = {}) =>
  client.request("open", { path: box.file(content), ...options });

const FRENCH = "Le serveur a été redémarré à midi, et les données déjà reçues sont conservées.\n";
const RUSSIAN = "Сервер был перезапущен в полдень, и все полученные данные сохранены на диске.\n";
const CZECH =
  "Server byl v poledne restartován a všechna přijatá data zůstala uložena na šťastném disku.\n";
const JAPANESE =
  "サーバーは正午に再起動されました。受信したデータはすべてディスクに保存されています。\n";
const CHINESE =
  "服务器在中午重新启动了，我们已经收到的所有数据都保存在这个磁盘上，没有任何问题。\n";
const TRADITIONAL =
  "伺服器在中午重新啟動了，我們已經收到的所有資料都保存在這個磁碟上，沒有任何問題。\n";
const KOREAN =
  "서버가 정오에 다시 시작되었으며 이미 받은 모든 데이터는 디스크에 저장되어 있습니다.\n";

const UNICODE = ["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"];
const DETECTED = [
  ...UNICODE.flatMap((encoding) => [FRENCH, RUSSIAN, JAPANESE].map((text) => [encoding, text])),
  ["windows-1252", FRENCH],
  ["windows-1251", RUSSIAN],
  ["koi8-r", RUSSIAN],
  ["iso-8859-2", CZECH],
  ["windows-1250", CZECH],
  ["shift_jis", JAPANESE],
  ["euc-jp", JAPANESE],
  ["gb18030", CHINESE],
  ["big5", TRADITIONAL],
  ["euc-kr", KOREAN],
];

for (const [encoding, line] of DETECTED) {
  test(`${encoding} is detected in "${line.slice(0, 10)}", and searched like a clean copy`, async () => {
    for (const eol of ["\n", "\r\n", "\r"]) {
      const text = `2026-01-01 start\n${line}`.repeat(eol === "\n" ? 4000 : 5);
      const path = box.file(
        viaIconv(text.replaceAll("\n", eol), encoding),
        `dossier à part/${encoding} é.txt`,
      );
      const { session } = await client.request("open", { path });
      assert.equal(await wholeText(client, session), text);
      const { hits } = await client.request("occur", {
        session,
        query: { pattern: `${line.slice(-5, -2)}.$` },
        limit: 2,
      });
      assert.deepEqual(
        hits.map((hit) => [hit.line, `${hit.text}\n`]),
        [
          [2, line],
          [4, line],
        ],
      );
      await client.request("close", { session });
    }
  });
}

test("a few foreign words among ASCII are enough", async () => {
  const cases = [
    ["gbk", "name 中文 ok"],
    ["gbk", "错误：无法连接数据库"],
    ["gbk", "用户 张三 登录"],
    ["shift_jis", "エラー: 接続できません"],
    ["shift_jis", "表示"],
    ["big5", "錯誤：無法連接資料庫"],
    ["euc-kr", "오류: 연결할 수 없습니다"],
    ["euc-jp", "エラー: 接続できません"],
    ["windows-1251", "Ошибка диска"],
    ["windows-1251", "user=Иван"],
    ["koi8-r", "Ошибка диска"],
    ["latin1", "café"],
    ["latin1", "Größe über Maß"],
    ["latin1", "ação não à 5°"],
    ["windows-1252", "“quoted” it’s – €5"],
  ];
  for (const [encoding, words] of cases) {
    for (const text of [
      `${words}\n`,
      `the request of ${words} was sent to the other server\n`.repeat(50),
    ]) {
      assert.equal((await open(viaIconv(text, encoding))).chunk.text, text);
    }
  }
});

test("a BOM tells the encoding, and is not shown", async () => {
  for (const encoding of UNICODE) {
    const { file, chunk } = await open(viaIconv("\uFEFF日\uFEFF", encoding));
    assert.deepEqual([file.encoding, file.bom, chunk.text], [encoding, true, "日\uFEFF"]);
  }
});

test("a line feed's byte inside a UTF-16 character ends no line", async () => {
  const { file, chunk } = await open(Buffer.from("fffe0a4e050a004e0a00", "hex"));
  assert.deepEqual([file.lines, chunk.text], [1, "\u4e0a\u0a05\u4e00\n"]);
});

test("stray bytes and NULs do not change the encoding", async () => {
  const damaged = await open(Buffer.concat([Buffer.from(FRENCH), Buffer.of(0xff, 0x0a)]));
  assert.equal(damaged.chunk.text, `${FRENCH}${escaped(0xff)}\n`);
  for (const text of [
    "ab\0cd\n",
    "./one\0./two\0./three\0./four\0",
    `${"plain text\n".repeat(20)}\0`,
  ]) {
    assert.equal(
      (await open(text, { mode: "text" })).chunk.text,
      text.replaceAll("\0", escaped(0)),
    );
  }
});

test("the line end is the commonest, and CR only if there is no other", async () => {
  const cases = {
    "a\r\nb\r\nc\n": "crlf",
    "a\nb\nc\r\n": "lf",
    "a\rb\r": "cr",
    "a\rb\rc\n": "lf",
    "": "lf",
  };
  for (const [content, eol] of Object.entries(cases))
    assert.equal((await open(content)).file.eol, eol);
});

test("a chosen encoding may have any of its names", async () => {
  const names = {
    UTF8: "utf-8",
    cp932: "shift_jis",
    GB2312: "cp936",
    cp949: "euc-kr",
    "utf-16": "utf-16le",
    "UCS-2": "utf-16le",
  };
  for (const [encoding, name] of Object.entries(names))
    assert.equal((await open("ab", { encoding })).file.encoding, name);
  assert.equal(
    (await open(viaIconv("\uFEFFab", "utf-16be"), { encoding: "utf-16" })).chunk.text,
    "ab",
  );
});

test("stateful and unknown encodings are refused by name", async () => {
  const code = "UNSUPPORTED_ENCODING";
  await assert.rejects(open(viaIconv(JAPANESE, "iso-2022-jp")), { code, message: /ISO-2022-JP/ });
  for (const encoding of [
    "ISO-2022-KR",
    "utf-7",
    "klingon",
    "base64",
    "hex",
    "constructor",
    "__proto__",
    "",
  ]) {
    await assert.rejects(open("a", { encoding }), { code, message: new RegExp(encoding) });
  }
  assert.equal((await open("\x1b[31mred\x1b(B\x1b[m\n")).file.encoding, "utf-8");
});

test("any file is shown as its characters, at any batch size", async () => {
  const tiny = await box.server(TINY);
  const property = fc.asyncProperty(
    textFiles,
    fc.integer({ min: 8, max: 64 }),
    async ({ bytes, encoding, text }, batchSize) => {
      const { session } = await tiny.request("open", {
        path: box.file(bytes),
        encoding,
        batchSize,
        mode: "text",
      });
      assert.equal(await wholeText(tiny, session), text);
      await tiny.request("close", { session });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 150 });
});
