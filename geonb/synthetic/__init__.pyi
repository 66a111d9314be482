from .field import DemoField as DemoField
from .field import DemoWell as DemoWell
from .field import demo_field as demo_field
from .truth import demo_basement as demo_basement
from .truth import demo_line_velocity as demo_line_velocity
from .truth import demo_truth as demo_truth
