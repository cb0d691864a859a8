export {
  assertOverload,
  checkOverload,
  type OverloadLaw,
  type OverloadProperty,
  type OverloadRun,
  overloadArbitraries,
  overloadGoals,
  overloadLaws,
} from './overload/index.ts';
