import { skipWithoutSshd, startSshd } from "../../support/sshd";
import { ertSuite } from "./ert";

ertSuite("remote-test.el", {
  skip: skipWithoutSshd(),
  async prepare(t) {
    const { host, PATH } = await startSshd(t);
    return { PATH, CHUNKLS_TEST_HOST: host };
  },
});
