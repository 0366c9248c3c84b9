// A host product in small: one route that Muster guards, and one that Muster calls.

import { createServer, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import createClient from "openapi-fetch";
import { Webhook } from "standardwebhooks";
import type { components, paths } from "./muster.js";

type Answer = [status: number, body: unknown];
type Change = { type: string; data: components["schemas"]["AuditEntry"] };

const muster = createClient<paths>({ baseUrl: process.env.MUSTER_URL });
const webhook = new Webhook(process.env.WEBHOOK_SECRET ?? "");
const news = new Map<string, string[]>();

/** Passes the caller's own token on, so Muster also tells us who they are. */
async function showNews(request: IncomingMessage, organization: string): Promise<Answer> {
  const headers = { Authorization: request.headers.authorization };
  const me = await muster.GET("/api/v1/me", { headers });
  if (me.error) return [me.response.status, me.error];
  const check = await muster.POST("/access/v1/evaluation", {
    headers,
    body: {
      subject: { type: "user", id: me.data.id },
      action: { name: "org.audit.view" },
      resource: { type: "organization", id: organization },
    },
  });
  if (check.error) return [check.response.status, check.error];
  return check.data.decision ? [200, news.get(organization) ?? []] : [403, check.data.context];
}

async function takeChange(request: IncomingMessage): Promise<Answer> {
  let change: Change;
  try {
    change = webhook.verify(
      await text(request),
      request.headers as Record<string, string>,
    ) as Change;
  } catch {
    return [401, "The signature is wrong."];
  }
  const organization = change.data.organization_id ?? "";
  news.set(organization, [
    `${change.type}: ${change.data.resource_name ?? change.data.resource_id}`,
    ...(news.get(organization) ?? []),
  ]);
  return [200, "Thanks."];
}

async function route(request: IncomingMessage): Promise<Answer> {
  const organization = request.url?.match(/^\/organizations\/([\w-]+)\/news$/)?.[1];
  if (request.method === "GET" && organization) return showNews(request, organization);
  if (request.method === "POST" && request.url === "/muster") return takeChange(request);
  return [404, "No such route."];
}

createServer(async (request, response) => {
  // When Muster cannot be asked, the answer is no.
  const [status, body] = await route(request).catch((): Answer => [503, "Try again."]);
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}).listen(Number(process.env.PORT ?? 3000), "127.0.0.1");
