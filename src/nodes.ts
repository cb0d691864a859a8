export { type ChildLink, linkChild } from './proxy/child-link.ts';
export type { LinkInfo } from './proxy/link.ts';
export { type LogNode, type NodeOptions, type RunOptions, startNode } from './proxy/node.ts';
export { linkToParent, type ParentLink, type ParentLinkOptions } from './proxy/parent-link.ts';
